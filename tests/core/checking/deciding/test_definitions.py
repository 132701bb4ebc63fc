"""What a property and a trial do by default."""

from typing import Protocol

import pytest

import mechkit
from mechkit import Outcome, Violation
from mechkit.model.trial import Advantage, Worst
from mechkit_plugins.auctions import Bidder, SingleItem


class HasPeers(Protocol):
    def peers(self): ...


class HasWeather(Protocol):
    def weather(self): ...


@pytest.mark.parametrize(
    ("needs", "applies"),
    [((), True), ((HasPeers,), True), ((HasWeather,), False), ((HasPeers, HasWeather), False)],
)
def test_a_property_applies_where_all_that_it_needs_is_supplied(needs, applies):
    needy = type("Needy", (mechkit.Property,), {"needs": needs})()
    assert needy.applies_to(SingleItem) is applies


@pytest.mark.parametrize(
    ("base", "method"), [(mechkit.Property, "violations"), (mechkit.OutcomeProperty, "faults")]
)
def test_a_property_without_a_definition_is_told_what_it_lacks(base, method, trial_of):
    with pytest.raises(NotImplementedError, match=f"Blank does not define {method}"):
        list(type("Blank", (base,), {})().violations(trial_of()))


@pytest.mark.parametrize(
    ("price", "story"),
    [
        (lambda *_: 5, "Too dear."),
        (lambda _, c: c.choice([0, 5], [3, 1]), "In one draw of chance 0.25:\nToo dear."),
        (lambda _, c: c.choice([0, 1, 5]), "In one draw of chance 0.333333333:\nToo dear."),
        (lambda _, c: c.choice([0, 5], [1, 1e-11]), "In one draw of chance 1e-11:\nToo dear."),
        (lambda _, c: c.choice([0, 5] * 6), "In one draw of a sample:\nToo dear."),
    ],
)
def test_a_fault_is_told_with_its_outcome_and_its_odds(price, story, trial_of, capped):
    first = next(capped(2).violations(trial_of(price)))
    assert first == Violation(story, 3.0, before=Outcome({}, {"a": 5.0}))


def test_every_branch_is_held_to_the_markets_tolerance(trial_of, capped):
    trial = trial_of(lambda _, chance: chance.choice([4, 2.5, 0, 7]), bid=1e8)
    assert [fault.gain for fault in capped(2).violations(trial)] == [2, 5]


def test_a_sentence_in_place_of_a_fault_is_refused(trial_of):
    class Terse(mechkit.OutcomeProperty):
        def faults(self, market, outcome, tolerance):
            yield "too dear"

    with pytest.raises(mechkit.InputError, match=r"faults\(\) must yield .* not 'too dear'"):
        list(Terse().violations(trial_of()))


def test_an_advantage_gains_the_difference_of_its_means():
    assert Advantage(2.0, 7.0).gain == 5


def test_a_trial_keeps_the_first_of_its_highest_scores(trial_of):
    trial = trial_of()
    for score, story in [(-3, "low"), (2, "first"), (2, "second"), (1, "last")]:
        trial.observe(score, story, ratio=score)
    assert trial._worst == Worst(2, "first", trial.market, {"ratio": 2})


def test_a_trial_adds_up_the_deviations_that_a_property_counts(trial_of):
    trial = trial_of()
    trial.count()
    trial.count(4)
    assert (trial.tried, trial.spent) == (5, False)


def test_by_default_every_agent_may_make_any_report_that_it_can(trial_of):
    class Modest(Bidder):
        def can_report(self, report):
            return report.value < self.value

    trial, agent = trial_of(), Modest("a", 2.0)
    assert trial.agents() == trial.market.agents
    assert [trial.permits(agent, Modest("a", value)) for value in (1.0, 3.0)] == [True, False]
