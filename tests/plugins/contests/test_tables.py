import pytest

import mechkit
from mechkit_plugins.contests import experiments

# Label: what we get, where the paper's figure cannot be reproduced.
DIFFERENT = {
    (4, "largest error limit"): 113,
    (6, "ε=0.15: error limit"): 6,
    (6, "ε=0.15: block length"): 1,
    (6, "ε=0.15: reward"): 53.15,
    (6, "ε=0.15: efficiency"): 0.0564,
    (8, "ξ=1: reward from the unrounded fractions"): 165.03,
}


@pytest.mark.parametrize(
    ("table", "count"), [(1, 8), (3, 12), (4, 7), (5, 12), (6, 16), (7, 12), (8, 26)]
)
def test_a_table_is_reproduced(table, count):
    compared = 0
    for figure in getattr(experiments, f"table_{table}")(False, 0).figures:
        wanted = DIFFERENT.get((table, figure.label), figure.printed)
        if wanted is not None:
            compared += 1
            places = 1e-4 if table == 8 and figure.printed else 6e-3
            places = min(places, 1.5e-3) if wanted < 1 else places
            assert figure.ours == pytest.approx(wanted, abs=places), figure
    assert compared == count


def test_the_mechanisms_give_the_tables(two_skills):
    first = mechkit.run("split_reward", two_skills(0.2)).metrics
    assert (first["workers"], round(first["reward"], 2)) == (31, 6.25)
    seventh = mechkit.run("reputation:workers=3", two_skills(0.8, 0.05)).metrics
    assert (seventh["error_limit"], seventh["block_length"]) == (5, 7)
    assert seventh["efficiency"] == pytest.approx(1 / 3.41, abs=1e-3)
    assert seventh["revenue"] == pytest.approx(5 / (5 + 7 * 0.04) * 0.8 / 3)


def test_the_command_prints_both_values(cli):
    done = cli("reproduce", "xie-table-1")
    assert done.code == 0
    assert "6.25" in done.out and "6.254" in done.out
