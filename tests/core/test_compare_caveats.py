"""Which caveat says that a rule can be lied to, whatever its wording."""

from mechkit.comparing.matrix import is_about_lies
from mechkit_properties import Truthful


def test_the_caveat_of_truthfulness_is_known_by_its_property_and_not_by_a_word(monkeypatch):
    assert is_about_lies(Truthful.caveat)
    assert not is_about_lies("lets the ballot box be manipulated")
    assert not is_about_lies("")
    monkeypatch.setattr(Truthful, "caveat", "rewards lying")
    assert is_about_lies("rewards lying")
