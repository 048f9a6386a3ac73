"""Lines that are clauses, and the replay of a SAT solver's DRUP trace in the kernel."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from certify.codes import PAUSED, literal
from certify.deadline import Deadline
from certify.lines import Domains, Line

if TYPE_CHECKING:
    from certify.kernel import Kernel

_CONFLICTS_PER_CALL = 2000
_TICKS_PER_LEMMA = 100_000


def as_clauses(weights: dict[int, int], degree: int) -> list[list[int]] | None:
    """`sum(weight * literal) >= degree` as clauses without new variables, where it has that shape."""
    if degree <= 0:
        return []
    light = [lit for lit, weight in weights.items() if weight < degree]
    heavy = [lit for lit, weight in weights.items() if weight >= degree]
    total = sum(weights[lit] for lit in light)
    if total < degree:
        return [heavy]
    if total - min(weights[lit] for lit in light) < degree:
        return [[*heavy, lit] for lit in light]
    return None


def clauses_of(lines: Sequence[Line], domains: Domains) -> list[list[int]] | None:
    """All lines as DIMACS clauses, in which v + 1 says that v is at its upper bound; None if one is not."""
    if not all(domains.binary):
        return None
    bound = domains.bound
    clauses = []
    for line in lines:
        weights = {
            v + 1 if a > 0 else -v - 1: abs(a)
            for v, a in line.terms.items()
            if bound[2 * v] + bound[2 * v + 1]
        }
        least = sum([abs(a) * bound[2 * v if a > 0 else 2 * v + 1] for v, a in line.terms.items()])
        found = as_clauses(weights, line.rhs + line.strict - least)
        if found is None:
            return None
        clauses += found
    return clauses


def replay_trace(clauses: list[list[int]], kernel: "Kernel", domains: Domains, deadline: Deadline) -> None:
    """Let Glucose decide the clauses: its model becomes the kernel's phases, its lemmas learned clauses.

    The kernel refutes the negation of each lemma itself, so a wrong or truncated trace only costs time.
    """
    from pysat.solvers import Solver

    def opposite(lit: int) -> int:
        side = 2 * lit - 1 if lit > 0 else -2 * lit - 2
        return literal(side, domains.bound[side] + 1)

    with Solver(name="glucose4", bootstrap_with=clauses, with_proof=True) as solver:
        answer = None
        while answer is None:
            deadline.check()
            solver.conf_budget(_CONFLICTS_PER_CALL)
            answer = solver.solve_limited()
        if answer:
            for lit in solver.get_model():
                kernel.prefer(abs(lit) - 1, domains.bound[2 * abs(lit) - 2] + (lit > 0), False)
            kernel.backtrack(0)
            return
        trace = solver.get_proof()
    learned: dict[frozenset[str], int] = {}
    try:
        for step in trace:
            deadline.check()
            words = step.split()[:-1]
            if words[:1] == ["d"]:
                if frozenset(words[1:]) in learned:
                    kernel.retain(learned.pop(frozenset(words[1:])), False)
            elif words and kernel.refutation < 0:
                before = kernel.constraints
                kernel.assume([opposite(int(word)) for word in words])
                if kernel.search(_TICKS_PER_LEMMA, 0, 0, 0) != PAUSED and kernel.constraints > before:
                    learned[frozenset(words)] = kernel.constraints - 1
                    kernel.retain(kernel.constraints - 1, True)
    finally:
        kernel.assume([])
