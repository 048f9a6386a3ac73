"""Turns a refutation that was found in a `Box` into one of the instance, which lacks the box's bounds.

Each line is replaced by a multiple that says no less. A bound that a step uses is derived from rows, and its
padding is spelled out. An axiom with a big-M that rests on a bound has that bound adopted first.
"""

from contextlib import suppress
from dataclasses import replace
from math import inf

from certify.clock import MICRO, Clock
from certify.model.box import Box
from certify.model.lines import Line
from certify.model.sides import variable_of
from certify.proof.calculus import Calculus
from certify.proof.fallback import fixed, fixed_count
from certify.proof.repair.axioms import Axioms
from certify.proof.repair.bounds import Bounds
from certify.proof.repair.fallback import require_valid
from certify.proof.repair.replica import Completion, Replica
from certify.proof.repair.steps import Steps
from certify.proof.tree import GaveUp, Refutation

__all__ = ["repaired"]

_LINE, _TERM = 10 * MICRO, MICRO  # ticks


def repaired(
    refutation: Refutation, box: Box, complete: Completion, extended: bool, clock: Clock
) -> Refutation:
    """Raises `GaveUp` if a bound that it rests on cannot be derived. Only `extended` allows format 2."""
    if not box.steps:
        return refutation
    goals, game = (*refutation.bounds, refutation.contradiction), refutation.tree.game
    if refutation.tree.universal and -inf in [*game.lower, *[-upper for upper in game.upper]]:
        # It was built on the instance's existential bounds already.
        box = replace(
            box, steps={side: it for side, it in box.steps.items() if game.universal[variable_of(side)]}
        )
        if not box.steps:
            return refutation
    order: dict[Line, None] = {}
    for goal in goals:
        order |= dict.fromkeys(goal.ancestry(order, clock.check_final))
    if refutation.fallback is not None:
        game, count = fixed(game, refutation.fallback), fixed_count(game)
        box = replace(
            box, steps={side: step for side, step in box.steps.items() if variable_of(side) >= count}
        )
        require_valid(game, refutation.fallback, box)
    elif refutation.tree.universal and game.decision_dependent:
        box = replace(box, missing=frozenset())  # without universal rows as axioms, no bound can be adopted
    rounding = any(line.rule in ("mir", "shrink") for line in order)
    if refutation.adopting:
        return _adopting(refutation, Replica(refutation.tree, game, order, complete), box, extended)
    if rounding and len(order) > len(box.steps) // 2 and _may_adopt(refutation, box):
        with suppress(GaveUp):
            return _adopting(refutation, Replica(refutation.tree, game, order, complete), box, extended)
    tree = Replica(refutation.tree, game, order, complete)
    bounds = Bounds(tree, box, extended, rounding)
    axioms = Axioms(bounds)
    for node in list(tree.used):
        axioms.admit(node)
    steps = Steps(axioms)
    for line in order:
        clock.check_final(_LINE + _TERM * len(steps.add(line).terms))
    *own, contradiction = [steps.real[goal].line for goal in goals]
    assert contradiction is not None, "a false line does not follow from nothing"
    return Refutation(
        tree, contradiction, refutation.fallback, [*bounds.adopted.values(), *filter(None, own)]
    )


def _may_adopt(refutation: Refutation, box: Box) -> bool:
    """Whether it is about a program whose box has only bounds that the instance lacks."""
    alone = isinstance(refutation.tree, Calculus) and not refutation.tree.levels
    return alone and not box.moved and box.steps.keys() <= box.missing


def _adopting(refutation: Refutation, tree: Replica, box: Box, extended: bool) -> Refutation:
    """Once the checker has the whole box, no step has to be taken again."""
    assert isinstance(refutation.tree, Calculus)
    bounds = Bounds(tree, box, extended, True)
    tree.continue_from(refutation.tree, box.safe)
    bounds.adopt_all()
    return refutation._replace(tree=tree, bounds=[*bounds.adopted.values(), *refutation.bounds])
