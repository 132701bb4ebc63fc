"""A clock auction with proxy bidders."""

import mechkit
from mechkit_plugins.auctions import SingleItem


@mechkit.mechanism(SingleItem)
def clock(m):  # ticks of 1; a tie goes to the first listed
    price, active = 0, list(m.agents)
    while len(active) > 1:
        staying = [a for a in active if a.value >= price + 1]
        if len(staying) <= 1:
            return mechkit.Outcome(
                {(w := (staying or active)[0]).id: "item"},
                {w.id: price + (len(staying) == 1 and w is not active[0])},
            )
        price, active = price + 1, staying
    return mechkit.Outcome({active[0].id: "item"}, {active[0].id: price})
