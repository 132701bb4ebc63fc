"""The command line explains itself to someone who has not read the manual."""

import pytest
import typer

from mechkit.cli.app import build_app


@pytest.mark.parametrize(
    "words",
    [
        ("check", "second_price"),
        ("check", "second_price", "--market", "first.csv"),
        ("repair", "first_price"),
        ("equilibrium", "first_price"),
        ("design", "single_item"),
    ],
    ids=" ".join,
)
def test_a_file_without_its_flag_is_told_to_take_market(cli, words):
    done = cli(*words, "bids.csv")
    assert (done.code, done.out) == (2, "")
    assert f"{words[0]} does not expect 'bids.csv'; put --market before" in done.err


def test_a_command_with_no_market_does_not_suggest_one(cli):
    done = cli("show", "second_price", "bids.csv")
    assert done.code == 2 and "bids.csv" in done.err and "--market" not in done.err


@pytest.mark.parametrize("name", ["check", "replay", "compare", "design", "repair", "equilibrium"])
def test_each_option_has_help_and_names_its_value(name):
    command = typer.main.get_command(build_app(name)).commands[name]
    options = [each for each in command.params if each.param_type_name == "option"]
    assert options
    for option in options:
        assert option.help and (option.is_flag or option.metavar), option.name


def test_a_command_for_one_market_leads_from_group_by_to_where(cli):
    done = cli("check", "second_price", "--market", "bids.csv", "--group-by", "lot")
    assert done.code == 2 and "--where" in done.err
