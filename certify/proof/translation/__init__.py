"""Turns a refutation of a presolved game into one of the game that it came from.

The tree is *lifted*: its moves get values for the variables that presolve removed. Each axiom is replaced by
a derivation of a multiple of the same line, so the inferences keep their form and need no terms. An open node
leaves a removed variable open too. A line then holds unless that variable has another value than presolve
gave it, which a 0/1 *excuse* in the line says, until `use` puts in a move.
"""

from certify.clock import MICRO, Clock
from certify.model.lines import Line
from certify.model.reduction import Reduction
from certify.proof.translation.axioms import Axioms
from certify.proof.translation.inferences import Inferences
from certify.proof.translation.lifting import Lifted
from certify.proof.tree import Refutation

__all__ = ["translated"]

_LINE = 3 * MICRO  # ticks


def translated(refutation: Refutation, reduction: Reduction, clock: Clock) -> Refutation:
    """Raises `GaveUp` if it rests on something that has no counterpart in the larger game."""
    order: dict[Line, None] = {}
    for goal in (*refutation.bounds, refutation.contradiction):
        order |= dict.fromkeys(goal.ancestry(order, clock.check_final))
    tree = Lifted(refutation, reduction, order)
    clock.check_final()
    inferences = Inferences(Axioms(tree))
    for line in order:
        clock.check_final(_LINE)
        inferences.add(line)
    bounds = [inferences.unconditional(line) for line in refutation.bounds]
    return Refutation(
        tree, inferences.closing(refutation.contradiction), tree.fallback, bounds, tree.deferred
    )
