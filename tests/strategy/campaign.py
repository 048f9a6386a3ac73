"""One random game: prove it, and try every opponent against the strategies in the proof."""

from collections import Counter

from equips.solver import solve
from equips.strategy import Strategy
from tests.strategy.games import any_qip, tense_qip
from tests.strategy.opponents import exhaust, exhaust_functions
from tests.strategy.wayward import wayward_proof


def _solved(qip, folder, **options):
    assert solve(qip, proof=folder / "game.pf", **options).certified
    return qip, (folder / "game.pf").read_bytes()


def _wayward(seed, folder):
    qip = tense_qip(seed, binary=True, dependent=seed % 3 == 0)
    return qip, wayward_proof(qip, seed)


PROVERS = {
    "format-1": lambda seed, folder: _solved(any_qip(seed), folder, calculus="exp-cp"),
    "wayward": _wayward,
}


def players(proof):
    return [
        player
        for player, loser in (("exists", b"forall"), ("forall", b"exists"))
        if b"refute " + loser in proof
    ]


def trial(prover, seed, folder):
    """Counts strategies by format and player, their plays, and those that were also tried as circuits."""
    qip, proof = PROVERS[prover](seed, folder)
    counts = Counter()
    for player in players(proof):
        strategy = Strategy(qip, proof, player=player)
        counts[f"{strategy.verdict.calculus} {player}"] += 1
        counts["plays"] += exhaust(strategy)
        if all(v.integer and v.lower >= 0 and v.upper <= 1 and not v.gate for v in qip.variables):
            strategy.write_aiger(folder / "game.aag")
            exhaust_functions(folder / "game.aag", strategy)
            counts["circuits"] += 1
    return counts
