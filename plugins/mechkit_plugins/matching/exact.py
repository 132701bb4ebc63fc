"""Stability, Pareto efficiency and the largest matching, from their definitions."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from mechkit_plugins.matching.assignments import Chances, slack_of

if TYPE_CHECKING:
    from mechkit_plugins.matching.market import Matching

# Nodes of the graph of moves that are not places. Ids are text, so these cannot clash.
_UNPLACED, _FREE_SEAT = 0, 1


def blocking_pairs(market: Matching, given: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    """Pairs in which both strictly gain, which with ties is called weak stability.

    Under a quota its ranking judges, and an applicant may move among its places to a free seat.
    """
    places, quota_of = {place.id: place for place in market.places}, market.quota_of
    judges = {name: quota_of.get(name, place) for name, place in places.items()}
    seated: dict[Any, list[str]] = {}
    for applicant in market.applicants:
        seated.setdefault(given.get(applicant.id), []).append(applicant.id)
    shared = {q.id: [a for name in q.places for a in seated.get(name, ())] for q in market.quotas}

    def worst(judge: Any, names: list[str]) -> str | None:
        return max(names, key=lambda held: judge.ranks.get(held, 0), default=None)

    last = {name: worst(judges[name], seated[name]) for name in places.keys() & seated.keys()}
    last_shared = {quota.id: worst(quota, shared[quota.id]) for quota in market.quotas}
    for applicant in market.applicants:
        who, own = applicant.id, given.get(applicant.id)
        held = applicant.rank(own)
        for name, rank in applicant.ranks.items():
            if rank >= held:
                break
            judge, quota = judges[name], quota_of.get(name)
            if not market.accepts(name, who):
                continue
            wish = f"{who} prefers {name} to {own or 'having no place'}"
            if len(seated.get(name, ())) >= places[name].capacity:
                rival = last.get(name)
            elif quota and len(shared[quota.id]) >= quota.capacity and own not in quota.places:
                rival = last_shared[quota.id]
            else:
                yield who, name, f"{wish}, and {name} has a free seat"
                continue
            if rival is not None and judge.ranks.get(who, 0) < judge.ranks.get(rival, 0):
                yield who, name, f"{wish}, and {judge.id} ranks it above {rival}"


def improvements(market: Matching, chances: Chances, by_chance: bool) -> Iterator[str]:
    """A cycle of moves in which no applicant loses and one gains. A free seat can close it.

    Where places are held only with some probability, moving a little along the cycle gives an
    assignment that stochastically dominates, and without such a cycle there is none.
    """
    import networkx as nx

    movers = _movers(market, chances)
    wishes = [edge for edge, (gains, _) in movers.items() if gains]
    if not wishes:
        return
    graph: nx.DiGraph[Any] = nx.DiGraph()
    graph.add_edges_from(movers)
    graph.add_edges_from(_vacancies(market, chances))
    graph.add_edges_from((_FREE_SEAT, start) for start, _ in wishes)
    parts = enumerate(nx.strongly_connected_components(graph))
    part_of = {node: number for number, nodes in parts for node in nodes}
    for start, end in wishes:
        if part_of[start] == part_of[end]:
            cycle = nx.utils.pairwise([start, *nx.shortest_path(graph, end, start)])
            moves = [_move(edge, *movers[edge], by_chance) for edge in cycle if edge in movers]
            yield f"{'; '.join(moves)}; and no applicant loses"
            return


def _movers(market: Matching, chances: Chances) -> dict[tuple[Any, str], tuple[bool, str]]:
    """For two places, whether someone would gain by going from one to the other, and who."""
    slack = slack_of(market)
    movers: dict[tuple[Any, str], tuple[bool, str]] = {}
    for applicant in market.applicants:
        who, row = applicant.id, chances[applicant.id]
        for own, chance in [*row.items(), (None, 1 - math.fsum(row.values()))]:
            held = applicant.rank(own)
            for name, rank in applicant.ranks.items() if chance > slack else ():
                if rank > held:
                    break
                if name != own and market.accepts(name, who):
                    edge, gains = (own or _UNPLACED, name), rank < held
                    if edge not in movers or gains > movers[edge][0]:
                        movers[edge] = gains, who
    return movers


def _vacancies(market: Matching, chances: Chances) -> Iterator[tuple[Any, Any]]:
    """A free seat in a quota can be taken if the quota has room, or if someone leaves it."""
    taken: dict[str, float] = {place.id: 0.0 for place in market.places}
    for row in chances.values():
        for name in row.keys() & taken.keys():
            taken[name] += row[name]
    slack = slack_of(market)
    for place in market.places:
        if taken[place.id] + slack < place.capacity:
            quota = market.quota_of.get(place.id)
            yield place.id, (quota.id,) if quota else _FREE_SEAT
    for quota in market.quotas:
        yield from (((quota.id,), name) for name in quota.places)
        if sum(taken[name] for name in quota.places) + slack < quota.capacity:
            yield (quota.id,), _FREE_SEAT


def _move(edge: tuple[Any, str], gains: bool, who: str, by_chance: bool) -> str:
    verb = f"trades some chance of {edge[0] or 'no place'} for" if by_chance else "moves to"
    return f"{who} {verb} {edge[1]}, which it {'prefers' if gains else 'likes as well'}"


def most_placed(market: Matching, worst_rank: int) -> float:
    """The most applicants who can be placed at `worst_rank` or better, by maximum flow."""
    import numpy as np
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    source, sink, count = 0, 1, len(market.applicants)
    places = {place.id: (node, place) for node, place in enumerate(market.places, 2 + count)}
    quotas = list(enumerate(market.quotas, 2 + count + len(places)))
    outlets = {name: node for node, quota in quotas for name in quota.places}
    # The solver's capacities have 32 bits.
    arcs = [(node, outlets.get(p.id, sink), min(p.capacity, count)) for node, p in places.values()]
    arcs += [(node, sink, min(quota.capacity, count)) for node, quota in quotas]
    for node, applicant in enumerate(market.applicants, 2):
        arcs.append((source, node, 1))
        for name, rank in applicant.ranks.items():
            if rank <= worst_rank and market.accepts(name, applicant.id):
                arcs.append((node, places[name][0], 1))
    tails, heads, capacities = np.array(arcs, dtype=np.int32).T
    size = 2 + count + len(places) + len(quotas)
    network = csr_array((capacities, (tails, heads)), shape=(size, size))
    return float(maximum_flow(network, source, sink).flow_value)
