"""`replay`: recomputing a stored witness."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from mechkit.checking.checker import TIMEOUT_GIVEN
from mechkit.checking.goals import Asked, Goal, declared_goals, select_goals
from mechkit.checking.ledger import Ledger
from mechkit.checking.plan import Plan
from mechkit.checking.report import Result, Verdict
from mechkit.checking.run_faults import RUNS
from mechkit.checking.trials.trial import Case
from mechkit.checking.verdicts import make_result, recompute
from mechkit.checking.witness import Witness
from mechkit.errors import InputError
from mechkit.execution.options import require_seconds
from mechkit.files.json_files import read_json
from mechkit.model.claim import Claim
from mechkit.model.market import Market
from mechkit.model.mechanism import Mechanism
from mechkit.model.property import Violation
from mechkit.serial import require_format, structure
from mechkit.specs import FILE_MARK, MechanismLike, get_mechanism, get_property
from mechkit.text import phrase

_ERROR_REPEATS = 50


@attrs.frozen
class _Stored:
    """The entries of a stored witness that a replay reads. The others are recomputed."""

    mechanism: str
    property: str
    claim: str
    market: Any
    declared: str | None = "holds"
    story: str = ""
    agent: str | None = None
    report: Any = None
    gain: float | None = None
    details: Mapping[str, Any] = attrs.field(factory=dict)
    error: str | None = None
    seed: int = 0
    listed: bool | None = None


def replay(
    witness: Witness | Mapping[str, Any] | str | Path,
    mechanism: MechanismLike | None = None,
    property: Asked | None = None,
    *,
    timeout: float | None = None,
) -> Result:
    """Recompute a witness from its market and deviation alone. `ok` says whether it recurs.

    Pass `mechanism` to try a repaired rule on it. A stored witness never makes code be imported
    from a file, so one that names a file needs `mechanism`, or `property`, to be passed. A
    single run may take `timeout` seconds: by default 300, or what a witness of a hang recorded.
    """
    require_seconds("timeout", timeout)
    if isinstance(witness, Witness):
        mechanism = mechanism or witness._origin[0]
        property = property or witness._origin[1].claim
        return _replay(witness, witness.market, witness.report, mechanism, property, timeout)
    data = witness if isinstance(witness, Mapping) else read_json(Path(witness))
    try:
        fields = require_format(data, "witness")
        known = attrs.fields_dict(_Stored)
        stored = structure({k: v for k, v in fields.items() if k in known}, _Stored)
        rule = get_mechanism(mechanism or _without_code(stored.mechanism, "mechanism"))
        market = rule.market_type.from_json(stored.market)
        return _replay(
            stored, market, _revived(stored.report, stored.agent, market), rule, property, timeout
        )
    except InputError as error:
        if isinstance(witness, Mapping):
            raise
        raise InputError(f"{witness}: {error}") from None


def _without_code(spec: str, what: str) -> str:
    if FILE_MARK in spec:
        raise InputError(
            f"its {what} is in a file, and reading a witness never runs code."
            f" If you trust that file, pass --{what} {spec}"
        )
    return spec


def _revived(report: Any, deviator: str | None, market: Market) -> Any:
    """A report with its agents as objects again. Anything else stays plain data."""
    if isinstance(report, list):
        return tuple(_revived(item, deviator, market) for item in report)
    if isinstance(report, dict) and "id" in report:
        for name in (report["id"], deviator):
            for agent in market.agents:
                if agent.id == name:
                    return structure(report, type(agent))
        raise InputError(f"the report is by {report['id']!r}, who is not in the market")
    return report


def _goal(stored: Witness | _Stored, rule: Mechanism[Any], asked: Asked | None) -> Goal:
    if asked is None:
        for goal in declared_goals(rule) if stored.declared else ():
            if (goal.name, goal.property.spec) == (stored.claim, stored.property):
                return goal
        # As a name it would select a declared namesake, with other parameters or a condition.
        spec = _without_code(stored.property, "property")
        try:
            asked = Claim(get_property(spec), name=stored.claim)
        except InputError as error:
            hint = "give a property of your own as --property FILE.py::NAME"
            raise InputError(f"{error}; {hint}") from None
    return select_goals(rule, asked)[0]


def _replay(
    stored: Witness | _Stored,
    market: Market,
    report: Any,
    mechanism: MechanismLike,
    asked: Asked | None,
    timeout: float | None,
) -> Result:
    rule = get_mechanism(mechanism)
    goal, case = _goal(stored, rule, asked), Case(market, stored.seed)
    hung_after = stored.details.get("timeout") if stored.error else None
    require_seconds("the witness's timeout", hung_after)
    # A witness that does not say where its lie is from may have it from the kind's domain.
    listed = bool(market.domain_defaults) if stored.listed is None else stored.listed
    plan = Plan(rule, timeout=timeout or hung_after or TIMEOUT_GIVEN, listed=listed)
    focus = Violation(stored.story, stored.gain, stored.agent, report)
    repeats = 1 if hung_after else _ERROR_REPEATS
    tally = recompute(plan, RUNS, case, focus, repeats) if stored.error else None
    if tally is None or tally.finding is None:
        tally = recompute(plan, goal, case, focus)
    ledger = Ledger([goal], None, worst=False)
    ledger.tallies[goal.name] = tally
    result = make_result(plan, ledger, goal, searched=False)
    recurs = result.verdict is (Verdict.ERROR if stored.error else Verdict.REFUTED)
    note = "the witness recurs" if recurs else "the witness does not recur"
    gain = result.witness and result.witness.gain
    if gain and stored.gain and not math.isclose(gain, stored.gain, rel_tol=1e-6):
        note += f", with a gain of {phrase(gain)} where it recorded {phrase(stored.gain)}"
    return attrs.evolve(result, ok=recurs, note="; ".join(filter(None, (note, result.note))))
