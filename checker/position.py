"""The game that remains after given moves. Its proof passes only where that very position is asked for."""

from collections.abc import Iterable, Mapping, Set

from checker.errors import InstanceError, Rejection, quoted
from checker.exact import Number, brief
from checker.instance import Instance, Objective, Product, Row, scaled_row
from checker.legality import decision_dependent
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


def doubts(movers: Set[bool], refuted: Iterable[bool], position: Instance) -> tuple[str, ...]:
    """A player who moved illegally has lost, even if the other is refuted in the position after that move.

    `movers` have given values; True is the universal player. With a fixed uncertainty set, the witness shows
    the universal values to be legal, and an illegal existential move loses in the position too.
    """
    if movers.isdisjoint([not universal for universal in refuted]) or not decision_dependent(position):
        return ()
    return ("the proof does not show that the given moves are legal; whoever first moved illegally has lost",)


def after(values: Move, instance: Instance) -> Instance:
    """The instance without its first variables, which have these values. Rows keep their numbers."""
    played = len(values)

    def remaining(row: Row) -> Row:
        terms, products, known = _rest(row, values)
        try:
            return scaled_row(terms, products, row.rhs - known, 1)._replace(
                equality=row.equality, name=row.name, line=row.line
            )
        except InstanceError as error:
            raise Rejection(error.cause) from None

    objective = instance.objective
    if objective is not None:
        terms, products, known = _rest(objective, values)
        objective = Objective(terms, objective.constant + known, objective.maximize, products)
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


def _rest(whole: Row | Objective, values: Move) -> tuple[dict[int, Number], tuple[Product, ...], Number]:
    """The terms and the products that remain, by their new positions, and the constant that splits off."""
    played, terms, products = len(values), dict[int, Number](whole.terms), []
    for x, u, a in whole.products:
        first, second = sorted((x, u))
        if first < played:
            terms[second] = terms.get(second, 0) + a * values[first]
        else:
            products.append((x - played, u - played, a))
    known = sum([a * values[v] for v, a in terms.items() if v < played])
    return {v - played: a for v, a in terms.items() if v >= played and a}, tuple(products), known
