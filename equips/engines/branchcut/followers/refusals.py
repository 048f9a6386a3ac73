"""Why a decision-dependent game gets no answer."""

from gmpy2 import mpfr

from certify.model.numbers import Number
from equips.errors import InputError
from equips.problem.scaling import Problem


def _refusal(problem: Problem, cause: str) -> InputError:
    """At the first universal row that mentions an existential variable."""
    qip = problem.qip
    rows = (row for row in qip.uncertainty if any(not qip.variables[v].universal for v, _ in row.terms))
    return InputError(f"{cause} (see docs/uncertainty.md)", qip.source, next(rows).line)


def unbounded(problem: Problem, legally: bool) -> InputError:
    """A universal row can be made to fail in every play; `legally` if a legal move is known to do it."""
    if legally:
        cause = "the value is infinite: a legal first move leaves the universal player without a legal move"
    else:
        cause = (
            "no value can be certified: the existential player can always make a universal row fail, so the "
            "value is infinite or turns on plays in which both players' rows fail"
        )
    return _refusal(problem, cause)


def unsupported(problem: Problem) -> InputError:
    return _refusal(
        problem,
        "the answer cannot be certified: it needs the universal rows, but no fallback always lets the "
        "universal player satisfy them, so it may turn on plays in which both players' rows fail",
    )


def stranding(problem: Problem) -> InputError:
    return _refusal(
        problem,
        "the answer cannot be certified: with continuous universal variables, every first move must leave "
        "the universal player a legal move, and one reply must be legal after all of them",
    )


def unattained(problem: Problem, cost: Number) -> InputError:
    limit = f"{mpfr(round(problem.objective(cost) * 10**12)) / 10**12:.12g}"
    return _refusal(
        problem,
        f"the optimum seems not to be attained: strategies come ever closer to {limit}, as a continuous "
        "variable can break a universal row by as little as it likes",
    )
