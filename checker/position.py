"""The game that remains after given moves. Its proof passes only where that very position is asked for."""

from collections.abc import Mapping

from checker.errors import Rejection, quoted
from checker.exact import Number, brief
from checker.instance import Instance, Objective, Row
from checker.moves import Move, MoveReader


def read_position(tokens: list[bytes], instance: Instance, moves: MoveReader) -> Move:
    values = moves.values(tokens)
    if not values or len(values) == len(instance.names):
        raise Rejection("a position gives values to at least one variable, and leaves at least one")
    if max(values) >= len(values):
        skipped = min(set(range(len(values))) - values.keys())
        raise Rejection(
            f"a position is a beginning of the order of play, but it skips {instance.names[skipped]}"
        )
    return dict(sorted(values.items()))


def require_asked(proved: Mapping[str, Number], asked: Mapping[str, Number]) -> None:
    if proved == asked:
        return
    if not asked:
        raise Rejection("the proof is about a position, not the whole instance; ask for it with --given")
    if not proved:
        raise Rejection("a position is asked for, but the proof is about the whole instance")
    name = next(name for name in (*proved, *asked) if proved.get(name) != asked.get(name))
    ours, theirs = (brief(side[name]) if name in side else "no value" for side in (proved, asked))
    raise Rejection(f"the proof's position gives {quoted(name)} {ours}, and the one asked for {theirs}")


def after(values: Move, instance: Instance) -> Instance:
    """The instance without its first variables, which have these values. Rows keep their numbers."""
    played = len(values)

    def rest(terms: Mapping[int, Number]) -> tuple[dict[int, Number], Number]:
        known = sum([a * values[v] for v, a in terms.items() if v < played])
        return {v - played: a for v, a in terms.items() if v >= played}, known

    def remaining(row: Row) -> Row:
        terms, known = rest(row.terms)
        rhs = row.rhs - known
        factor = int(rhs.denominator)
        return row._replace(terms={v: a * factor for v, a in terms.items()}, rhs=int(rhs.numerator))

    objective = instance.objective
    if objective is not None:
        terms, known = rest(objective.terms)
        objective = Objective(terms, objective.constant + known, objective.maximize)
    return instance._replace(
        names=instance.names[played:],
        universal=instance.universal[played:],
        lower=instance.lower[played:],
        upper=instance.upper[played:],
        continuous=frozenset(v - played for v in instance.continuous if v >= played),
        rows=list(map(remaining, instance.rows)),
        uncertainty=list(map(remaining, instance.uncertainty)),
        objective=objective,
        gates=min(instance.gates, len(instance.names) - played),
    )
