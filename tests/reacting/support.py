"""Holds the solver's word on a decision-dependent game against the referee's and the checker's."""

from math import inf

import pytest

from equips.engines.branchcut.followers import adaptive, engine, offer, separators
from equips.errors import InputError, ProofError
from equips.solver import solve
from tests.reacting.games import STEP, Referee
from tests.solver.support import answer, proved

REFUSALS = {
    "the value is infinite": "infinite",
    "no value can be certified": "infinite or in the corner",
    "the answer cannot be certified": "no fallback",
    "the optimum seems not to be attained": "not attained",
    "the uncertainty set is empty": "empty",
}


def outcome(qip, folder, **options):
    """The verified answer, or the kind of refusal; and the referee's answer."""
    referee = Referee(qip)
    cost = referee.cost()
    truth = referee.words(cost)
    try:
        result = proved(qip, folder, principal_line=True, **options)
    except ProofError as error:
        result = error.result
    except InputError as error:
        (kind,) = [kind for start, kind in REFUSALS.items() if error.cause.startswith(start)]
        _check_refusal(qip, error, options)
        assert kind != "infinite" or cost == -inf
        assert kind != "empty" or not referee.solvable[True]
        if kind == "not attained" and abs(cost) != inf and cost.denominator < 1 / STEP / 100:
            return "no fallback", truth  # approached only by plays in the corner
        return kind, truth
    assert answer(result) == truth
    if not result.certified:
        with pytest.raises(InputError, match="be certified"):
            proved(qip, folder, **options | {"presolve": "off"})
        return "presolved, without a proof", truth
    if result.first_move is not None:
        after = Referee(qip, tuple(result.first_move.values()))
        assert after.legal(tuple(result.first_move.values()))
        assert after.words(after.cost()) == truth
    else:
        assert qip.variables[0].universal == (truth == "TRUE") and not truth.startswith("OPTIMAL")
    if result.status == "optimal":
        play = tuple(result.principal_line.values())
        assert referee.words(Referee(qip, play).cost()) == truth
    return "verified", truth


def specialist_alone(patch):
    """Whatever the size of a game, branch and cut or reacting expansion finds the bounds and proves all it
    can."""
    patch(offer, "_FEWEST_BLOCKABLE", 0)
    patch(offer, "_INTERDICTION_SHARE", 10**6)
    patch(offer, "_ADAPTIVE_SHARE", 10**6)
    patch(separators, "_LONG_SEARCH", 0)
    patch(engine, "_PROVING_SHARE", 10**6)
    patch(adaptive, "_PROVING_SHARE", 10**6)


def _check_refusal(qip, error, options):
    """A run without a proof must refuse in the same words."""
    try:
        solve(qip, **options)
    except InputError as again:
        assert again.cause == error.cause
    else:
        raise AssertionError("answered without a proof, but refused with one")
