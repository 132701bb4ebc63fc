"""The incentive mechanism joined to a reputation system: Xie et al., sections 4 to 6."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
from attrs.validators import optional

from mechkit import Chance, Claim, InputError, Mechanism, Outcome, OutOfScope, validators
from mechkit_plugins._common.citations import XIE
from mechkit_plugins.contests import reputation_claims
from mechkit_plugins.contests.design import BOUNDS, Designer
from mechkit_plugins.contests.market import Contest
from mechkit_plugins.contests.standing import ReputationSystem, as_block_length
from mechkit_plugins.contests.terms import MOST_WORKERS, REFUSE, Terms, require_workers

DEFAULT_SHARE = 0.95


@attrs.frozen
class Reputation(Mechanism[Contest]):
    """A split reward, and a block after bad ratings, so that only the top skill takes tasks.

    The thresholds are the most efficient that keep `revenue_share` (ξ, by default 0.95) of the
    most revenue: 0 is the design for efficiency and 1 that for revenue. Or give `error_limit`
    and `block_length`. The reward is `reward`, or else just above the `bound` of the `theorem`,
    inequality (7), or the slightly higher one of its proof in the `appendix`, inequality (11).
    """

    workers: int = attrs.field(default=2, validator=validators.whole(1))
    revenue_share: float | None = attrs.field(
        default=None, validator=optional(validators.probability)
    )
    error_limit: int | None = attrs.field(default=None, validator=optional(validators.whole(1)))
    block_length: float | None = attrs.field(
        default=None, converter=attrs.converters.optional(as_block_length)
    )
    reward: float | None = attrs.field(default=None, validator=optional(validators.positive))
    bound: str = attrs.field(default="theorem", validator=validators.one_of(*BOUNDS))

    source = f"{XIE}, sections 4 to 6"
    effort = 0.16

    def __attrs_post_init__(self) -> None:
        if (self.error_limit is None) != (self.block_length is None):
            raise InputError("give both error_limit and block_length, or neither")
        if self.error_limit and self.revenue_share is not None:
            raise InputError("revenue_share chooses the thresholds, so give it or them, not both")
        if not (self.error_limit and self.reward) or self.workers > MOST_WORKERS:
            require_workers(self.workers)

    @property
    def claims(self) -> Sequence[Claim]:
        return reputation_claims.claims(self)

    @property
    def known_failures(self) -> Sequence[Claim]:
        return reputation_claims.failures(self)

    def run(self, market: Contest, chance: Chance) -> Outcome:
        if not market.top.share:
            raise OutOfScope("the top skill has a share of 0, so every task would be refused")
        if self.error_limit and self.block_length is not None:
            system = ReputationSystem(self.error_limit, self.block_length)
        else:
            share = DEFAULT_SHARE if self.revenue_share is None else self.revenue_share
            system = Designer(market, self.workers, self.bound).best(share)
        reward = self.reward or Designer(market, self.workers, self.bound).describe(system).reward
        play = {skill.id: REFUSE for skill in market.present} | {market.top.id: market.most_effort}
        return Outcome(play, details=Terms(self.workers, reward, system=system))
