"""Write a market mechanism, get the smallest counterexample to its claims, and compare it."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mechkit.auditing import Audit, audit
    from mechkit.checking.checker import check
    from mechkit.checking.exhaustive.domains import resolve_domain
    from mechkit.checking.replaying import replay
    from mechkit.checking.report import Interrupted, Report, Result, Verdict
    from mechkit.checking.witness import Witness
    from mechkit.comparing.comparer import compare
    from mechkit.comparing.comparison import Comparison
    from mechkit.designing.designer import Design, design
    from mechkit.designing.mending.repairer import repair
    from mechkit.designing.mending.result import Repair
    from mechkit.equilibria.finder import equilibrium
    from mechkit.equilibria.result import Equilibrium
    from mechkit.errors import (
        InputError,
        LimitError,
        MechanismError,
        OutOfScope,
        PluginWarning,
        WorkersLost,
    )
    from mechkit.execution.helper import stoppable
    from mechkit.files.loading import load_market, load_markets, read_table
    from mechkit.files.saving import example, save_market
    from mechkit.files.source import Source
    from mechkit.hooks import Entry, hookimpl
    from mechkit.listing import catalogue, show
    from mechkit.model.abilities import supplies
    from mechkit.model.account import Account, accounting, note
    from mechkit.model.agent import Agent
    from mechkit.model.chance import Chance
    from mechkit.model.claim import Claim, Condition
    from mechkit.model.declaring import private, public
    from mechkit.model.domain import Domain, Grid
    from mechkit.model.erratum import Erratum
    from mechkit.model.estimate import Estimate
    from mechkit.model.frozen_map import FrozenMap
    from mechkit.model.lottery import Lottery
    from mechkit.model.market import Market
    from mechkit.model.mechanism import Mechanism, mechanism
    from mechkit.model.outcome import Outcome
    from mechkit.model.paper import Figure, Paper, Plot, Reproduction
    from mechkit.model.property import OutcomeProperty, Property, Violation
    from mechkit.model.spaces.numbers import amount, probability, whole
    from mechkit.model.spaces.options import choice, names, ranking, subset
    from mechkit.model.spaces.vectors import vector
    from mechkit.model.table import Column, Layout, Table
    from mechkit.model.trial import Trial
    from mechkit.registry import register
    from mechkit.reproducing import experiments, reproduce
    from mechkit.running import Run, lottery, run
    from mechkit.scaffolding import new_project
    from mechkit.serial import structure, unstructure
    from mechkit.specs import get_mechanism
    from mechkit.text import phrase, short_ids

__all__ = [
    "Account",
    "Agent",
    "Audit",
    "Chance",
    "Claim",
    "Column",
    "Comparison",
    "Condition",
    "Design",
    "Domain",
    "Entry",
    "Equilibrium",
    "Erratum",
    "Estimate",
    "Figure",
    "FrozenMap",
    "Grid",
    "InputError",
    "Interrupted",
    "Layout",
    "LimitError",
    "Lottery",
    "Market",
    "Mechanism",
    "MechanismError",
    "OutOfScope",
    "Outcome",
    "OutcomeProperty",
    "Paper",
    "Plot",
    "PluginWarning",
    "Property",
    "Repair",
    "Report",
    "Reproduction",
    "Result",
    "Run",
    "Source",
    "Table",
    "Trial",
    "Verdict",
    "Violation",
    "Witness",
    "WorkersLost",
    "accounting",
    "amount",
    "audit",
    "catalogue",
    "check",
    "choice",
    "compare",
    "design",
    "equilibrium",
    "example",
    "experiments",
    "get_mechanism",
    "hookimpl",
    "load_market",
    "load_markets",
    "lottery",
    "mechanism",
    "names",
    "new_project",
    "note",
    "phrase",
    "private",
    "probability",
    "public",
    "ranking",
    "read_table",
    "register",
    "repair",
    "replay",
    "reproduce",
    "resolve_domain",
    "run",
    "save_market",
    "short_ids",
    "show",
    "stoppable",
    "structure",
    "subset",
    "supplies",
    "unstructure",
    "vector",
    "whole",
]

# Names are imported on first use, so that starting the command line stays quick.
_HOMES = {
    "auditing": "Audit audit",
    "checking.checker": "check",
    "checking.exhaustive.domains": "resolve_domain",
    "checking.replaying": "replay",
    "checking.report": "Interrupted Report Result Verdict",
    "model.trial": "Trial",
    "checking.witness": "Witness",
    "comparing.comparer": "compare",
    "comparing.comparison": "Comparison",
    "designing.designer": "Design design",
    "equilibria.finder": "equilibrium",
    "equilibria.result": "Equilibrium",
    "designing.mending.repairer": "repair",
    "designing.mending.result": "Repair",
    "errors": "InputError LimitError MechanismError OutOfScope PluginWarning WorkersLost",
    "execution.helper": "stoppable",
    "files.loading": "load_market load_markets read_table",
    "files.saving": "example save_market",
    "files.source": "Source",
    "hooks": "Entry hookimpl",
    "listing": "catalogue show",
    "model.account": "Account accounting note",
    "model.abilities": "supplies",
    "model.agent": "Agent",
    "model.chance": "Chance",
    "model.claim": "Claim Condition",
    "model.declaring": "private public",
    "model.domain": "Domain Grid",
    "model.erratum": "Erratum",
    "model.estimate": "Estimate",
    "model.frozen_map": "FrozenMap",
    "model.lottery": "Lottery",
    "model.market": "Market",
    "model.mechanism": "Mechanism mechanism",
    "model.outcome": "Outcome",
    "model.paper": "Figure Paper Plot Reproduction",
    "model.property": "OutcomeProperty Property Violation",
    "model.spaces.numbers": "amount probability whole",
    "model.spaces.options": "choice names ranking subset",
    "model.spaces.vectors": "vector",
    "model.table": "Column Layout Table",
    "registry": "register",
    "reproducing": "experiments reproduce",
    "running": "Run lottery run",
    "scaffolding": "new_project",
    "serial": "structure unstructure",
    "specs": "get_mechanism",
    "text": "phrase short_ids",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in ("strategies", "testing", "validators"):
            return importlib.import_module(f"mechkit.{name}")
        for module, held in _HOMES.items():
            if name in held.split():
                globals()[name] = getattr(importlib.import_module(f"mechkit.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'mechkit' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
