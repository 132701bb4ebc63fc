"""Stability, Pareto efficiency and the largest matching, from their definitions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from mechkit import Outcome

if TYPE_CHECKING:
    from mechkit_plugins.matching.market import Matching

# Nodes of the graph of moves that are not places. Ids are text, so these cannot clash.
_UNPLACED, _FREE_SEAT = 0, 1


def blocking_pairs(market: Matching, outcome: Outcome) -> Iterator[tuple[str, str, str]]:
    """Pairs in which both strictly gain, which with ties is called weak stability."""
    places = {place.id: place for place in market.places}
    seated: dict[Any, list[str]] = {}
    for applicant in market.applicants:
        seated.setdefault(outcome.allocation.get(applicant.id), []).append(applicant.id)
    last = {
        name: max(seated[name], key=lambda held: places[name].ranks.get(held, 0))
        for name in places.keys() & seated.keys()
    }
    for applicant in market.applicants:
        own = outcome.allocation.get(applicant.id)
        held = applicant.rank(own)
        for name, rank in applicant.ranks.items():
            place = places[name]
            if rank >= held or not place.accepts(applicant.id):
                continue
            wish = f"{applicant.id} prefers {name} to {own or 'having no place'}"
            if len(seated.get(name, ())) < place.capacity:
                yield applicant.id, name, f"{wish}, and {name} has a free seat"
            elif name in last and place.ranks.get(applicant.id, 0) < place.ranks.get(last[name], 0):
                yield applicant.id, name, f"{wish}, and {name} ranks it above {last[name]}"


def improvements(market: Matching, outcome: Outcome) -> Iterator[str]:
    """A cycle of moves in which no applicant loses and one gains. A free seat can close it."""
    import networkx as nx

    places = {place.id: place for place in market.places}
    taken = Counter(outcome.allocation.get(applicant.id) for applicant in market.applicants)
    movers: dict[tuple[Any, Any], tuple[bool, str]] = {}
    for applicant in market.applicants:
        own = outcome.allocation.get(applicant.id)
        held = applicant.rank(own)
        for name, rank in applicant.ranks.items():
            if rank <= held and name != own and places[name].accepts(applicant.id):
                edge, gains = (own or _UNPLACED, name), rank < held
                if edge not in movers or gains > movers[edge][0]:
                    movers[edge] = gains, applicant.id
    wishes = [edge for edge, (gains, _) in movers.items() if gains]
    if not wishes:
        return
    graph: nx.DiGraph[Any] = nx.DiGraph()
    graph.add_edges_from(movers)
    graph.add_edges_from((n, _FREE_SEAT) for n, p in places.items() if taken[n] < p.capacity)
    graph.add_edges_from((_FREE_SEAT, start) for start, _ in wishes)
    parts = enumerate(nx.strongly_connected_components(graph))
    part_of = {node: number for number, nodes in parts for node in nodes}
    for start, end in wishes:
        if part_of[start] == part_of[end]:
            cycle = nx.utils.pairwise([start, *nx.shortest_path(graph, end, start)])
            moves = [
                f"{movers[edge][1]} moves to {edge[1]}, which it "
                + ("prefers" if movers[edge][0] else "likes as well")
                for edge in cycle
                if edge in movers
            ]
            yield f"{'; '.join(moves)}; and no applicant loses"
            return


def most_placed(market: Matching, worst_rank: int) -> float:
    """The most applicants who can be placed at `worst_rank` or better, by maximum flow."""
    import numpy as np
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    source, sink, count = 0, 1, len(market.applicants)
    places = {place.id: (node, place) for node, place in enumerate(market.places, 2 + count)}
    # The solver's capacities have 32 bits.
    arcs = [(node, sink, min(place.capacity, count)) for node, place in places.values()]
    for node, applicant in enumerate(market.applicants, 2):
        arcs.append((source, node, 1))
        for name, rank in applicant.ranks.items():
            if rank <= worst_rank and places[name][1].accepts(applicant.id):
                arcs.append((node, places[name][0], 1))
    tails, heads, capacities = np.array(arcs, dtype=np.int32).T
    size = 2 + count + len(places)
    network = csr_array((capacities, (tails, heads)), shape=(size, size))
    return float(maximum_flow(network, source, sink).flow_value)
