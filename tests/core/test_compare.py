import csv
import math
import re
import statistics

import attrs
import pytest
from scipy import stats

import mechkit
from mechkit import Claim, Condition, InputError, Outcome
from mechkit.comparing import estimates
from mechkit_plugins.auctions import Bidder, SingleItem

AUCTIONS = ["first_price", "second_price", "second_price:reserve=175"]


def auction(*values):
    return SingleItem(map(Bidder, mechkit.short_ids(len(values)), map(float, values)))


MARKETS = [auction(10, 4), auction(6, 5, 1), auction(3), auction(20, 8)]


def sale(market, price):
    top = max(market.agents, key=lambda bidder: bidder.value)
    return Outcome({top.id: "item"}, {top.id: price})


def bid(market):
    return sale(market, max(market.amounts()))


@attrs.frozen
class Die(mechkit.Mechanism[SingleItem]):
    """The winner pays a roll of a die, and `extra`."""

    sides: int = 10**6
    extra: float = 0.0

    def run(self, market, chance):
        if self.sides > 1000:
            return sale(
                market, chance.choice(range(1000)) + chance.choice(range(1000)) + self.extra
            )
        return sale(market, chance.choice(range(self.sides)) + self.extra)


def figures(*mechanisms, **options):
    return mechkit.compare(mechanisms, cases=0, **options)


def words(text):
    return " ".join(str(text).split())


def test_the_palm_pilot_auctions(cli, shared):
    file = shared / "data" / "ebay_palm_pilot.csv"
    done = cli("compare", *AUCTIONS, "--market", file, "--group-by", "auction", "--cases", 32)
    assert done.code == 0
    assert re.search(r"total +78,342\.67 +72,261\.23 +76,121\.23", done.out)
    assert re.search(r"truthful +refuted +unrefuted +unrefuted", done.out)
    assert "Bids are taken as values." in done.out
    assert "(!) first_price can be manipulated" in done.out and "(!) second" not in done.out


def test_figures_against_hand_values_and_scipy():
    first, second = figures("first_price", "second_price", market=MARKETS)
    paid, best = [4, 5, 0, 8], [10, 6, 3, 20]
    revenue = second.metrics["revenue"]
    assert (revenue.markets, revenue.total, revenue.mean.value) == (4, 17, 4.25)
    for estimate, test in [
        (revenue.mean, stats.ttest_1samp(paid, 0)),
        (revenue.difference, stats.ttest_rel(paid, best)),
    ]:
        interval = (estimate.value - estimate.margin, estimate.value + estimate.margin)
        assert interval == pytest.approx(tuple(test.confidence_interval()))
    assert revenue.ratio.value == pytest.approx(17 / 39)
    assert first.metrics["revenue"].difference is None
    assert first.metrics["revenue"].ratio == estimates.Estimate(1.0, 0.0)
    assert 0 < second.seconds < 1


def test_the_interval_of_a_ratio_covers_the_truth_95_times_in_100():
    # Among three uniform values the second is on average 2/3 of the first.
    values = stats.uniform.rvs(size=(1000, 60, 3), random_state=1)
    values.sort()
    found = [estimates.ratio(v[:, 1].tolist(), v[:, 2].tolist()) for v in values]
    assert 0.92 < statistics.fmean(abs(e.value - 2 / 3) <= e.margin for e in found) < 0.98


def test_huge_and_infinite_figures_give_no_nan():
    assert estimates.mean([1e308, 1.5e308]).value == pytest.approx(1.25e308)
    assert estimates.total([1e308, 1.5e308]) == math.inf
    assert estimates.mean([1.0, math.inf]) == estimates.Estimate(math.inf)
    assert estimates.mean([-math.inf, math.inf]) is None
    assert estimates.difference([math.inf], [math.inf]) is None


@pytest.mark.parametrize("source", [{"sample": 30}, {"market": auction(5)}])
def test_common_random_numbers_cancel_in_a_difference(source):
    _, dearer = figures(Die(), Die(extra=2), **source)
    revenue = dearer.metrics["revenue"]
    assert revenue.mean.margin > 20
    assert revenue.difference.value == 2 and not revenue.difference.margin


def test_totals_are_those_of_run(tmp_path):
    file = tmp_path / "bids.csv"
    file.write_text("lot,bidder,bid\nx,a,3\nx,b,2\ny,a,7\nz,c,1\n")
    (die,) = figures(Die(), market=file, group_by="lot", seed=5)
    done = mechkit.run(Die(), file, group_by="lot", seed=5)
    assert die.metrics["revenue"].total == done.metrics["revenue"]


def test_few_branches_are_walked_exactly():
    lone = figures(Die(sides=6), market=auction(5))
    assert lone.results[0].metrics["revenue"].mean == estimates.Estimate(pytest.approx(2.5))
    assert "exact" in lone.method
    (several,) = figures(Die(sides=6), market=MARKETS, draws=2)
    assert several.metrics["revenue"].total == pytest.approx(10)


def test_a_sample_follows_its_seed_and_options():
    def revenue(**options):
        return figures("first_price", sample=20, **options).results[0].metrics["revenue"].total

    assert revenue(seed=1) == revenue(seed=1) != revenue(seed=2)
    assert revenue(sampler="agents=50,highest=1") == revenue(sampler={"agents": 50, "highest": 1})
    assert 19 < revenue(sampler={"agents": 50, "highest": 1}) <= 20


@pytest.mark.parametrize("sweep", ["reserve=0..10:5", "reserve=0,5,10", {"reserve": [0, 5, 10]}])
def test_a_sweep_of_a_parameter(sweep):
    comparison = figures("first_price", "second_price", market=MARKETS, sweep=sweep)
    assert [(r.series, r.at, r.metrics["revenue"].total) for r in comparison] == [
        ("first_price", None, 39),
        ("second_price", 0, 17),
        ("second_price", 5, 18),
        ("second_price", 10, 20),
    ]
    assert re.search(r"reserve=10 +5\.0 ± 9\.2 +20 ", str(comparison))


def test_a_sweep_of_the_sampler():
    comparison = figures("first_price", "second_price", sample=20, sweep="agents=1,9")
    lone, many = [r.metrics["revenue"] for r in comparison if r.series == "second_price"]
    assert lone.total == 0 and many.mean.value > 60
    assert lone.difference.value == -comparison.results[0].metrics["revenue"].mean.value
    assert list(comparison.to_frame()["at"]) == [1] * 4 + [9] * 4


def test_markets_that_a_mechanism_misses_are_told_and_left_out_for_all():
    @mechkit.mechanism(SingleItem)
    def picky(market):
        if len(market.agents) > 2:
            raise mechkit.OutOfScope("too many bidders")
        return sale(market, sorted(market.amounts())[-2])

    comparison = figures("first_price", picky, market=MARKETS)
    assert [r.metrics["revenue"].total for r in comparison] == [30, 12]
    assert not comparison.ok
    for text in (words(comparison), comparison.to_html()):
        assert "picky failed on market 3: picky raised IndexError" in text
        assert "picky is not defined on market 2: too many bidders" in text
        assert "only 2 of the 4 markets" in text
    assert "too many bidders" in comparison.to_frame()["gaps"].iloc[-1]


def test_a_mechanism_that_never_runs_leaves_the_others_their_figures():
    @mechkit.mechanism(SingleItem)
    def generous(market):
        return Outcome({bidder.id: "house" for bidder in market.agents})

    comparison = figures(generous, "first_price", market=MARKETS)
    assert comparison["first_price"].metrics["revenue"].total == 39
    assert comparison["generous"].metrics == {}
    assert "failed on 4 markets, first on market 1" in words(comparison)
    assert "impossible outcome" in words(comparison)
    assert "n/a" in comparison.to_html() and "n/a" in str(figures(generous, market=MARKETS))


@attrs.frozen
class Awkward(SingleItem):
    def optimum(self, metric):
        if metric == "revenue" and len(self.agents) > 2:
            raise mechkit.LimitError("the solver takes two bidders")
        return super().optimum(metric)

    def metrics(self, outcome):
        return super().metrics(outcome) | ({"rivals": 1} if self.agents[1:] else {})


def test_a_missing_optimum_or_metric_is_explained():
    markets = [Awkward(market.agents) for market in MARKETS]
    comparison = figures("second_price", market=markets)
    metrics = comparison["second_price"].metrics
    assert metrics["revenue"].ratio is None and metrics["welfare"].ratio.value == 1
    assert "unavailable for revenue: the solver takes two bidders" in words(comparison)
    assert "rivals is defined, and so averaged, on 3 of 4 markets" in words(comparison)
    assert "the mean optimum is 0" in words(figures("second_price", market=auction(0)))


def test_an_undeclared_manipulation_is_found_and_flagged():
    quiet = mechkit.mechanism(SingleItem)(bid)
    comparison = mechkit.compare([quiet, "second_price"], sample=3, cases=16)
    assert comparison["bid"]["truthful"].witness.gain > 0
    assert comparison["bid"]["efficient"].verdict == "unrefuted"
    assert comparison["bid"].flags and not comparison["second_price"].flags
    assert comparison.ok


def test_a_claim_under_conditions_does_not_hide_a_manipulation():
    rich = Condition("a lone bid of 100", lambda market: market.amounts() == [100])
    hedged = mechkit.mechanism(SingleItem, claims=[Claim("truthful", when=rich)])(bid)
    (result,) = mechkit.compare(hedged, sample=3, cases=16)
    assert result["truthful_in_general"].verdict == "refuted" and result.flags
    assert result.qualified == ("truthful",)


def test_a_failure_of_a_narrower_form_needs_no_general_check():
    rule = mechkit.mechanism(SingleItem, known_failures=["truthful:public=id"])(bid)
    (result,) = mechkit.compare(rule, sample=1, cases=4)
    assert [r.claim for r in result.verdicts] == ["truthful", "feasible"] and result.flags


def test_a_known_failure_flags_even_if_the_search_misses_it():
    free = mechkit.mechanism(SingleItem, known_failures=["truthful"])(lambda market: Outcome())
    comparison = mechkit.compare(free, sample=3, cases=8)
    assert comparison.results[0].flags and comparison.ok
    assert "unrefuted†" in str(comparison) and "did not find" in words(comparison)


def test_by_default_a_known_failure_is_sought_for_longer():
    @attrs.frozen
    class Rare(mechkit.Mechanism[SingleItem]):
        known_failures = ("no_deficit",)
        effort = 1 / 16

        def run(self, market, chance):
            is_rare = hash(tuple(market.amounts())) % 199 == 198
            return Outcome(payments={market.agents[0].id: -float(is_rare)})

    assert mechkit.compare(Rare, sample=1, cases=32)["rare"]["no_deficit"].witness is None
    result = mechkit.compare(Rare, sample=1)["rare"]
    assert result["no_deficit"].verdict == "refuted" and result["feasible"].cases <= 32


RULE = """
import mechkit
from mechkit_plugins.auctions import SingleItem

@mechkit.mechanism(SingleItem, claims=["truthful"], name="=\\x1b[2J<b>")
def rule(market, chance):
    lucky = chance.choice(market.agents)
    return mechkit.Outcome({lucky.id: "item"}, {lucky.id: lucky.value})
"""


@pytest.fixture
def rule(tmp_path):
    (tmp_path / "rules.py").write_text(RULE)
    return f"{tmp_path / 'rules.py'}::rule"


def test_each_output_keeps_text_as_text(cli, rule, tmp_path):
    table, page = tmp_path / "out.csv", tmp_path / "out.html"
    done = cli("compare", rule, rule, "--sample", 4, "--cases", 8, "--csv", table, "--html", page)
    assert done.code == 1 and "claims truthful, which is refuted" in done.out
    assert "\x1b" not in done.out and "=\\x1b[2J<b> (2)" in done.out
    assert "<b>" not in page.read_text() and "\x1b" not in page.read_text()
    with table.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["metric"] for row in rows] == ["revenue", "welfare"] * 2
    assert rows[0]["mechanism"].startswith("'=") and rows[0]["verdict_truthful"] == "refuted"
    assert float(rows[0]["total"]) == pytest.approx(4 * float(rows[0]["mean"]))


def test_results_do_not_depend_on_the_workers(cli, rule):
    def stored(workers):
        options = ("--sample", 130, "--cases", 16, "--workers", workers, "--json")
        data = cli("compare", rule, "second_price", *options).json()
        assert all(result.pop("seconds") > 0 for result in data["results"])
        return data

    one = stored(1)
    assert one == stored(2)
    assert one["format"] == 1 and one["results"][0]["metrics"]["revenue"]["markets"] == 130
    assert one["results"][0]["verdicts"][0]["witness"]["mechanism"] == rule


def test_a_wide_comparison_fits_80_columns():
    rules = [f"second_price:reserve={n}1234.5678" for n in range(1, 8)]
    text = str(figures(*rules, sample=5, sampler={"highest": 1e9}))
    assert max(map(len, text.splitlines())) <= 80
    assert all(text.count(rule.partition(":")[2]) for rule in rules)


def test_a_notebook_gets_a_fragment_with_ids_of_its_own():
    one, other = (mechkit.compare("all_pay", sample=n, cases=4)._repr_html_() for n in (2, 3))
    ids = [set(re.findall(r' id="([^"]+)"', fragment)) for fragment in (one, other)]
    assert "<html" not in one and "<table" in one
    assert ids[0] and not ids[0] & ids[1]


def test_progress_covers_the_runs_and_the_checks():
    told = []
    mechkit.compare("second_price", sample=4, cases=4, progress=lambda *call: told.append(call))
    assert ("ran on 2 of 4 markets", 0.5) in told
    assert told[-1] == ("checked second_price", 1.0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("smup", "second_price is for single_item, smup is for labor"),
        ("--sampler agent=3", "did you mean 'agents'"),
        ("--sampler agents=2.5", "agents: expected a whole number"),
        ("--sampler agents=0", "cannot sample with agents=0: an auction needs"),
        ("--sampler agents=2 --sweep agents=1,2", "both set for the sampler and swept"),
        ("--sweep reserv=1,2", "did you mean 'reserve'"),
        ("--sweep reserve", "a sweep needs values"),
        ("--sweep reserve=low", "reserve: expected a number"),
        ("--sweep reserve=-1,2", "must not be negative"),
        ("--sweep reserve=0..99999999999999999999", "at most 200 values"),
        ("--sweep reserve=1 --sweep agents=2", "one parameter at a time"),
        ("--sample 0", "sample must be a whole number from 1"),
        ("--draws 0", "draws must be"),
        ("--cases -1", "cases must be"),
        ("--workers 0", "workers must be"),
        ("--group-by lot", "needs a market file"),
        ("--market m.json --sample 3", "not both"),
        ("--market m.json --sweep agents=1,2", "option of the sampler"),
        ("--market missing.json", "missing.json"),
    ],
)
def test_bad_input_gets_one_message(cli, options, message):
    done = cli("compare", "second_price", *options.split())
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err


def test_nothing_to_compare_is_refused():
    with pytest.raises(InputError, match="at least one mechanism"):
        mechkit.compare([])
    with pytest.raises(InputError, match="no market"):
        mechkit.compare("first_price", market=[])


def test_an_inconclusive_verdict_gives_its_cause():
    never = Claim("no_deficit", when=Condition("markets on Mars", lambda market: False))
    rule = mechkit.mechanism(SingleItem, claims=[never])(bid)
    text = words(mechkit.compare(rule, sample=1, cases=4))
    assert "Inconclusive for no_deficit: the claim is only for markets on Mars." in text


def test_ctrl_c_during_the_search_keeps_the_figures():
    def interrupt(message, done):
        if message.startswith("checking"):
            raise KeyboardInterrupt

    with pytest.raises(mechkit.Interrupted) as stop:
        mechkit.compare(["first_price", "all_pay"], sample=3, progress=interrupt)
    so_far = stop.value.report
    unchecked = mechkit.compare(["first_price", "all_pay"], sample=3, cases=0)
    assert so_far["all_pay"].metrics == unchecked["all_pay"].metrics
    assert not so_far["all_pay"].verdicts
    assert "Interrupted" in str(so_far)


def test_ctrl_c_keeps_the_verdicts_so_far():
    def interrupt(message, done):
        if message == "first_price: 32 markets":
            raise KeyboardInterrupt

    rules = ["second_price", "first_price", "all_pay"]
    with pytest.raises(mechkit.Interrupted) as stop:
        mechkit.compare(rules, sample=3, cases=64, progress=interrupt)
    so_far = stop.value.report
    verdicts = [{r.claim: r.verdict for r in so_far[name].verdicts} for name in rules]
    assert [each.get("truthful") for each in verdicts] == ["unrefuted", "refuted", None]
    assert "Interrupted, so some claims were not checked." in so_far.notes
