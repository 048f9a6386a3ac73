"""One random game: prove it, and try every opponent against the strategies in the proof."""

from collections import Counter
from random import Random
from unittest.mock import patch

import pytest

from certify.proof.tree import GaveUp
from equips.engines.search.player import Player
from equips.errors import InputError
from equips.run import attempts
from equips.solver import solve
from equips.strategy import Strategy
from tests.checker import mixed
from tests.reacting.games import random_game, random_interdiction
from tests.reacting.support import specialist_alone
from tests.strategy.games import any_qip, rounded_across_scenarios, tense_qip, without_upper_bounds
from tests.strategy.opponents import exhaust, exhaust_functions, options
from tests.strategy.wayward import wayward_proof


def _solved(qip, folder, **settings):
    assert solve(qip, proof=folder / "game.pf", **settings).certified
    return qip, (folder / "game.pf").read_bytes(), settings.get("given")


def _wayward(seed, folder):
    qip = tense_qip(seed, binary=True, dependent=seed % 3 == 0)
    return qip, wayward_proof(qip, seed), None


def _by_lemmas(seed, folder):
    with patch.object(attempts, "guided_prover", side_effect=GaveUp), patch.object(Player, "merging", 1000):
        return _solved(tense_qip(seed, binary=seed % 2 == 0), folder, algorithm="search")


def _by_reacting(seed, folder):
    with pytest.MonkeyPatch.context() as patches:
        specialist_alone(patches.setattr)
        return _solved(random_interdiction(seed), folder)


def _position(seed, folder):
    qip, rng = any_qip(seed), Random(seed)
    return _solved(
        qip, folder, given={v.name: rng.choice(options(v)) for v in qip.variables[: rng.randint(1, 3)]}
    )


def _format_3(seed, folder):
    game, proof, given = mixed.valid_proof(seed)
    return game.qip, proof.encode(), given


PROVERS = {
    "format-1": lambda seed, folder: _solved(any_qip(seed), folder, calculus="exp-cp"),
    "wayward": _wayward,
    "lemmas": _by_lemmas,
    "reacting": _by_reacting,
    "dependent": lambda seed, folder: _solved(
        random_game(seed) if seed % 2 else tense_qip(seed // 2, dependent=True), folder
    ),
    "unbounded": lambda seed, folder: _solved(without_upper_bounds(seed), folder),
    "position": _position,
    "rounding": lambda seed, folder: (*rounded_across_scenarios(seed), None),
    "format-3": _format_3,
}
"""Each gives a game, its proof and the position, or raises `InputError` where the solver refuses the game."""


def players(proof):
    return [
        player
        for player, loser in (("exists", b"forall"), ("forall", b"exists"))
        if b"refute " + loser in proof
    ]


def trial(prover, seed, folder):
    """Counts strategies by format and player, their plays, and those that were also tried as circuits."""
    try:
        qip, proof, given = PROVERS[prover](seed, folder)
    except InputError:
        return Counter(refused=1)
    counts = Counter()
    for player in players(proof):
        strategy = Strategy(qip, proof, player=player, given=given)
        counts[f"{strategy.verdict.calculus} {player}"] += 1
        counts["plays"] += exhaust(strategy)
        if all(v.integer and v.lower >= 0 and v.upper <= 1 for v in qip.variables):
            strategy.write_aiger(folder / "game.aag")
            exhaust_functions(folder / "game.aag", strategy)
            counts["circuits"] += 1
    return counts
