"""The exact allocation against NetworkX, and fast non-uniform pricing on the large market."""

import time

import networkx as nx
from _measuring import best_seconds, isolated, print_rows

import mechkit
from mechkit_plugins.audience import Audience, allocate_exactly


def thesis_network(market: Audience) -> nx.DiGraph:
    """The network of Lemma 3.12, with whole costs, which NetworkX needs."""
    graph = nx.DiGraph()
    for user in market.users:
        graph.add_edge("source", user.id, capacity=1)
        graph.add_edges_from(((user.id, query) for query in user.queries), capacity=1)
    for buyer in market.buyers:
        price = int(market.prices[buyer.query])
        if price <= buyer.max_price:
            graph.add_edge(buyer.query, buyer.id)
            graph.add_edge(buyer.id, "sink", capacity=buyer.demand, weight=-price)
    return graph


def allocation_seconds(seed: int) -> tuple[float, float]:
    """Ours goes from market to outcome. The peer's network is built before its clock starts."""
    market, flows = Audience.sample(seed, "medium"), []
    graph = thesis_network(market)
    peer = best_seconds(lambda: flows.append(nx.max_flow_min_cost(graph, "source", "sink")), 2)
    revenue = market.metrics(allocate_exactly(market, market.prices))["revenue"]
    if revenue != -nx.cost_of_flow(graph, flows[0]):
        raise AssertionError(f"the two allocations of market {seed} earn different revenues")
    return best_seconds(lambda: allocate_exactly(market, market.prices), 10), peer


def pricing_seconds(users: int) -> float:
    """The whole of `mechkit.run`, with its feasibility check and metrics."""
    market = Audience.sample(0, "large", users=users)
    start = time.process_time()
    mechkit.run("fast_nonuniform_pricing", market)
    return time.process_time() - start


def measure() -> list[dict]:
    ours, peer = zip(*map(allocation_seconds, range(5)), strict=True)
    tenth, _ = isolated(pricing_seconds, 10**5)
    seconds, peak = isolated(pricing_seconds, 10**6)
    return [
        {
            "work": "Exact allocation, mean of 5 medium markets (1,000 users, 100 buyers)",
            "peer": "NetworkX max_flow_min_cost",
            "ours_seconds": sum(ours) / len(ours),
            "peer_seconds": sum(peer) / len(peer),
            "target": "100× faster",
        },
        {
            "work": "fast_nonuniform_pricing, large market (1,000,000 users, 1,000 buyers)",
            "peer": "",
            "ours_seconds": seconds,
            "peer_seconds": None,
            "peak_mb": peak,
            "growth": seconds / tenth,
            "target": "finishes within 4 GB",
        },
    ]


if __name__ == "__main__":
    print_rows(measure())
