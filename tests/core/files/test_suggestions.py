"""A user who knows what a file means, and follows the flags that messages offer, gets that."""

import csv
import io
import random
import re
import shlex

import pytest

import mechkit
from mechkit import InputError
from mechkit.cli.reading_options import Reading

FLAG = re.compile(
    r"--(column|group-by|where|repeats|decimal|percent|encoding|set)"
    r" ('[^']*'|[^\s;]+?),?(?=[\s;]|$)"
)
LISTS = {"column": "column", "where": "where", "set": "setting"}


def attempt(file, kind, flags):
    """The markets, or None, and all that was said."""
    options = {}
    for name, value in flags:
        options |= (
            {LISTS[name]: [*options.get(LISTS[name], ()), value]}
            if name in LISTS
            else {name: value}
        )
    group_by = options.pop("group-by", None)
    source = Reading(**options).source([file])
    try:
        with mechkit.accounting() as read:
            if group_by:
                markets = list(mechkit.load_markets(source, kind, group_by).values())
            else:
                markets = [mechkit.load_market(source, kind)]
    except InputError as error:
        return None, str(error)
    return markets, "\n".join(read[0].warnings + read[0].assumed)


def offered(said):
    flags = [(name, shlex.split(value)[0]) for name, value in FLAG.findall(said)]
    return [flag for flag in flags if not flag[1].endswith(("=HEADER", "=TEXT", "NAME"))]


def follow(file, kind, true_flags, meaning, truth):
    """Take the offered flags that are true of the file, until none is left."""
    flags = []
    while True:
        markets, said = attempt(file, kind, flags)
        for flag in offered(said):
            # The others are for files that mean something else, but none may be a dead end.
            others = [each for each in flags if each[1].split("=")[0] != flag[1].split("=")[0]]
            tried, answer = attempt(file, kind, [*others, flag])
            assert tried or offered(answer), (flag, answer)
            assert answer != said or flag in flags, flag
        new = [flag for flag in offered(said) if flag in true_flags and flag not in flags]
        if not new:
            assert markets and meaning(markets) == truth, (flags, said)
            return
        flags += dict.fromkeys(new)


def saved(write, rng, columns, encoding="utf-8", delimiter=","):
    headers = rng.sample(list(columns), len(columns))
    text = io.StringIO()
    rows = zip(*map(columns.get, headers), strict=True)
    csv.writer(text, delimiter=delimiter).writerows([headers, *rows])
    return write(text.getvalue(), encoding=encoding)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(80))
def test_the_flags_offered_for_a_log_of_bids_lead_to_its_auctions(seed, write):
    rng = random.Random(seed)
    encoding, names = rng.choice(
        [("utf-8", "Ann Bo Cy"), ("cp1252", "Zoë Iñigo Cy"), ("cp1250", "Dvořák Bo Wałęsa")]
    )
    lots = rng.choice([["lamp"], ["lamp", "oak desk"]])
    entries = [(lot, name) for lot in lots for name in names.split()]
    entries += rng.sample(entries, rng.choice([0, 2]))
    amounts = rng.sample(range(1001, 9999), len(entries))
    who = rng.choice(["Bidder", "Username", "bidder_id", "Company Name"])
    bid = rng.choice(["Bid", "Bid Amount", "actual_bid", "Offer (EUR)", "bidd", "Sealed bid x"])
    lot = rng.choice(["Auction", "lot_no", "Sale ID", "Item"])
    is_german = rng.random() < 0.3
    cells = [f"{n:,}".replace(",", ".") if is_german else n for n in amounts]
    columns = {who: [name for _, name in entries], bid: cells, lot: [each for each, _ in entries]}
    for decoy in rng.sample(
        ["ID", "Bid #", "Bid time", "bidder_rating", "Value"], rng.randint(0, 3)
    ):
        columns[decoy] = range(1, len(entries) + 1)
    file = saved(write, rng, columns, encoding, ";" if is_german else ",")
    truth = [{} for _ in lots]
    for (each, name), amount in zip(entries, amounts, strict=True):
        own = truth[lots.index(each)]
        own[name] = max(own.get(name, 0), amount)
    true_flags = {("column", f"id={who}"), ("column", f"value={bid}"), ("group-by", lot)}
    true_flags |= {("repeats", "highest"), ("decimal", "comma"), ("encoding", encoding)}

    def meaning(markets):
        return [{bidder.id: bidder.value for bidder in market.agents} for market in markets]

    follow(file, "single_item", true_flags, meaning, truth)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(40))
def test_the_flags_offered_for_rankings_lead_to_their_market(seed, write):
    rng = random.Random(seed)
    people, places = ["uma", "vik", "wen"], ["kiln", "loom"]
    wishes = {name: tuple(rng.sample(places, 2)) for name in people}
    orders = {place: tuple(rng.sample(people, 3)) for place in places}
    pairs = [(name, place) for name in people for place in places]
    rank = rng.choice(["rank", "Choice", "student_rank", "Preference No.", "rnak", "Wunsch"])
    priority = rng.choice(
        ["priority", "Project Rank", "score", "lottery", "supervisor_rank", "prio"]
    )
    is_higher = priority == "score" or (priority == "priority" and rng.random() < 0.5)
    numbers = [orders[place].index(name) + 1 for name, place in pairs]
    columns = {
        rng.choice(["student", "Pupil", "Student Number"]): [name for name, _ in pairs],
        rng.choice(["project", "Site", "Project Code"]): [place for _, place in pairs],
        rank: [wishes[name].index(place) + 1 for name, place in pairs],
        priority: [1 / (n + 1) if is_higher else n for n in numbers],
    }
    true_flags = {("column", f"rank={rank}"), ("column", f"priority={priority}")}
    true_flags.add(("set", f"better_priority={'higher' if is_higher else 'lower'}"))

    def meaning(markets):
        return {agent.id: agent.ranking for agent in markets[0].agents}

    follow(saved(write, rng, columns), "matching", true_flags, meaning, wishes | orders)
