"""When the universal rows are axioms: a universal winner must be able to satisfy them in every play."""

from bisect import bisect_left

from checker.errors import Rejection
from checker.exact import Number
from checker.instance import Instance, Limit, Row, labelled
from checker.moves import Block, Move, MoveReader
from checker.notation import show_row


def decision_dependent(instance: Instance) -> bool:
    return not all(instance.universal[v] for row in instance.uncertainty for v in row.terms)


def first_block(instance: Instance) -> range:
    players = instance.universal
    return range(next((v for v, player in enumerate(players) if player != players[0]), len(players)))


def check_witness(assignments: list[bytes], instance: Instance, moves: MoveReader) -> Move:
    """Were the uncertainty set empty, its rows alone would refute the universal player."""
    if decision_dependent(instance):
        raise Rejection("a universal row mentions an existential variable, so there is no witness")
    everyone = Block(instance, [v for v, universal in enumerate(instance.universal) if universal])
    values = moves.move(assignments, everyone)
    if violated := _violated(instance.uncertainty, values, instance):
        raise Rejection(f"the witness violates universal row {violated}")
    return values


def check_fallback(assignments: list[bytes], instance: Instance, moves: MoveReader) -> tuple[Instance, Move]:
    """The instance with its first block fixed, if that is existential, and the fallback's values."""
    values = moves.values(assignments)
    fixed = range(0) if instance.universal[:1] == [True] else first_block(instance)
    moves.require_zero_in_bounds(
        {*fixed, *[v for v, u in enumerate(instance.universal) if u]} - values.keys()
    )
    first = [values.get(v, 0) for v in fixed]
    game = instance._replace(
        lower=first + instance.lower[len(first) :], upper=first + instance.upper[len(first) :]
    )
    late = {v for row in game.uncertainty for v in row.terms if not game.universal[v] and v not in fixed}
    stranded = _stranded(game, values, late)
    if stranded is None:
        return game, values
    if late or not fixed:
        raise Rejection(f"the fallback does not always satisfy universal row {stranded}")
    # The first move is legal, and later ones do not touch the universal rows. A universal player who wins
    # from here has a legal move, and so keeps one to the end.
    moves.require_zero_in_bounds(set(range(len(game.names))) - values.keys())
    if violated := _violated(game.rows, values, game):
        raise Rejection(
            f"the fallback satisfies neither universal row {stranded} nor existential row {violated}"
        )
    return game, values


def _stranded(game: Instance, values: Move, late: set[int]) -> str | None:
    """A row that the universal player may be unable to satisfy, though all moves so far were legal.

    At the start the fallback must satisfy each row. After a legal move the rows have a solution, which can be
    played if no late variable follows. At the other `points` the fallback is played.
    """
    universal, last = game.universal, max(late, default=0)
    points = [0, *[v for v in range(1, last + 1) if universal[v - 1] and not universal[v]]]
    for label, row in labelled(game.uncertainty).items():
        # From `settled` on, the fallback is as good for the row as the solution is.
        unsure = [
            v for v, a in row.terms.items() if not universal[v] or values.get(v, 0) != _best(v, a, game)
        ]
        settled = max(unsure, default=0) + 1
        # The later the point, the more variables are at their worst, so the last point before it decides.
        point = points[bisect_left(points, settled) - 1]
        if not _always_holds(row, point, values, game):
            return show_row(label, row, game)
    return None


def _always_holds(row: Row, point: int, values: Move, game: Instance) -> bool:
    """With the fallback for the universal variables from `point` on, and the worst bounds for all others."""
    total: Number = 0
    for v, a in row.terms.items():
        value = values.get(v, 0) if game.universal[v] and v >= point else _best(v, -a, game)
        if isinstance(value, float):
            return False
        total += a * value
    return bool(total >= row.rhs)


def _best(v: int, a: int, game: Instance) -> Limit:
    return game.upper[v] if a > 0 else game.lower[v]


def _violated(rows: list[Row], values: Move, instance: Instance) -> str | None:
    for label, row in labelled(rows).items():
        products = sum([a * values.get(x, 0) * values.get(u, 0) for x, u, a in row.products])
        if products + sum([a * values.get(v, 0) for v, a in row.terms.items()]) < row.rhs:
            return show_row(label, row, instance)
    return None
