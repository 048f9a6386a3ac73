"""Which of the four engines work on a problem. Each looks at its structure, and offers itself, or some of its
methods, with a share of the effort."""

from functools import partial

from certify.proof.prover import Advice
from equips.engines import simplified
from equips.engines.bounds import CostBounds
from equips.engines.branchcut import mip
from equips.engines.branchcut import offer as robust
from equips.engines.branchcut.followers import offer as followers
from equips.engines.context import Context
from equips.engines.engine import Claim, Engine, Offer
from equips.engines.expansion import whole
from equips.engines.expansion.cegar import Cegar
from equips.engines.expansion.engine import Descent, expansion, plain
from equips.engines.expansion.policy import offer as policy
from equips.engines.learning import offer as learning
from equips.engines.search import offer as search
from equips.engines.search.spreading import offer as spreading
from equips.run.portfolio import Portfolio

_RESTATED_SHARE = 0.1  # of an engine beside expansion, whose advice the proof of a restated game needs


def lineup(context: Context, algorithm: str) -> list[Offer]:
    """The engines for an algorithm. The last one can guide a proof of any bound."""
    if context.problem.game.decision_dependent and algorithm != "search":
        return followers.dependent(context, partial(Ensemble, algorithm), _chosen(context, algorithm))
    if not context.problem.classical:
        return robust.alone(context, algorithm)
    if algorithm == "search":
        return [search.alone(context)]
    if algorithm == "plain":
        return [Offer(plain(context), 1)]
    if algorithm == "expansion" or not context.exact:
        return [Offer(expansion(context), 1)]
    cegar, searching = Cegar(context), search.offers(context)
    return [
        *learning.offers(context, cegar),
        *_branch_and_cut(context),
        *spreading.offers(context, cegar),
        *searching,
        *_expansion(context, cegar, 1 - sum(offer.share for offer in searching)),
    ]


def _branch_and_cut(context: Context) -> list[Offer]:
    return (
        mip.offers(context) if mip.suits(context) else [*robust.offers(context), *followers.offers(context)]
    )


def _expansion(context: Context, cegar: Cegar, share: float) -> list[Offer]:
    general = Offer(Descent("expansion", context, cegar), share)
    if mip.suits(context):
        return [general]
    return [*whole.offers(context), *simplified.offers(context), *policy.offers(context, cegar), general]


def _chosen(context: Context, algorithm: str) -> str | None:
    """The option by which the user has asked for expansion, if any."""
    if algorithm != "auto":
        return f"--algorithm {algorithm}"
    return None if context.exact else "--oracle"


class Ensemble(Engine):
    """The line-up for a restated game, as one engine. Only expansion takes strict rows."""

    def __init__(self, algorithm: str, context: Context, name: str) -> None:
        strict = algorithm == "auto" and any(row.strict for row in context.problem.game.rows)
        *others, general = lineup(context, "expansion" if strict else algorithm)
        offers = [offer._replace(share=min(offer.share, 1) * _RESTATED_SHARE) for offer in others]
        self.name, self.portfolio = name, Portfolio(context, [*offers, general._replace(share=1)])

    def run(self, bounds: CostBounds) -> None:
        self.portfolio.run(bounds)

    def advise(self, claim: Claim) -> Advice | None:
        return self.portfolio.finder(claim.bound.engine).advise(claim) or self.portfolio.general.advise(claim)
