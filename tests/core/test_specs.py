"""What is given in place of a mechanism is called by its name."""

import pytest

import mechkit


@pytest.mark.parametrize(
    ("spec", "told"),
    [
        ("club.py:moulin", "is written club.py::moulin"),
        ("club::moulin", "is written club.py::moulin"),
        ("nowhere::moulin", "unknown mechanism 'nowhere'"),
        ("single_item", "is a kind of market"),
        ("truthful", "--property truthful"),
        ("bids.csv", "after --market"),
    ],
)
def test_a_near_miss_of_a_mechanism_is_explained(spec, told, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "club.py").touch()
    with pytest.raises(mechkit.InputError, match=told):
        mechkit.get_mechanism(spec)
