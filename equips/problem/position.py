"""The instance that remains after given moves, exactly as the proof format defines it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import lcm

from gmpy2 import mpq

from certify.clock import Clock
from certify.exact.solver import ExactSolver
from certify.model.lines import Line
from certify.model.numbers import whole
from equips.errors import InputError
from equips.formats.text import quoted
from equips.problem.scaling import Problem
from equips.qip import QIP, Number, Products, Row, Terms

_SIGNS = {">=": (1,), "<=": (-1,), "=": (1, -1)}


def beginning(qip: QIP, given: Mapping[str, Number]) -> dict[str, Number]:
    """The given values in the order of play, of which they must be a beginning within the bounds."""
    variables = qip.variables
    positions = {variable.name: v for v, variable in enumerate(variables)} if given else {}
    for name, value in given.items():
        if name not in positions:
            raise InputError(f"a value is given for {quoted(str(name))}, which is no variable", qip.source)
        variable = variables[positions[name]]
        if variable.gate:
            raise InputError(f"a value is given for the gate {quoted(name)}, which nobody plays", qip.source)
        if not variable.lower <= value <= variable.upper:
            bounds = f"[{variable.lower}, {variable.upper}]"
            raise InputError(f"the given {name}={value} is outside the bounds {bounds}", qip.source)
        if variable.integer and value.denominator != 1:
            raise InputError(f"the given {name}={value} is not whole, and {name} is an integer", qip.source)
    played = variables[: len(given)]
    if skipped := next((variable for variable in played if variable.name not in given), None):
        last = max(given, key=positions.__getitem__)
        cause = f"{quoted(skipped.name)} is played before {quoted(last)} and has no value"
        raise InputError(f"the given moves must be a beginning of the order of play: {cause}", qip.source)
    if given and all(variable.gate for variable in variables[len(given) :]):
        raise InputError("every variable is given a value, so nothing is left to play", qip.source)
    return {variable.name: whole(given[variable.name]) for variable in played}


def position(qip: QIP, values: Sequence[Number], clock: Clock) -> QIP:
    """What is left to play once the first variables have these values, which must be legal moves.

    A move is legal if the mover's own rows still have a solution, so each player's last move decides.
    """
    if not values:
        return qip
    movers = {qip.variables[v].universal: v + 1 for v in range(len(values))}
    for universal, stop in sorted(movers.items(), key=lambda mover: mover[1]):
        _require_legal(qip, universal, values[:stop], clock)
    rest = _after(qip, values)
    if _stranded(qip, rest, clock):
        raise InputError("the given moves end the game: the universal player has no legal move", qip.source)
    return rest


def _require_legal(qip: QIP, universal: bool, values: Sequence[Number], clock: Clock) -> None:
    rest, player = _after(qip, values), "universal" if universal else "existential"
    rows = rest.uncertainty if universal else rest.rows
    illegal = f"the given moves are illegal for the {player} player"
    for number, row in enumerate(rows, 1):
        if _hopeless(rest, row):
            title = f"{'universal ' * universal}row {number}" + (f" ({row.name})" if row.name else "")
            raise InputError(f"{illegal}: they break {title}", qip.source, row.line)
    if not _solvable(rest, rows, clock):
        raise InputError(f"{illegal}: they leave the {player} rows no solution", qip.source)


def _stranded(qip: QIP, rest: QIP, clock: Clock) -> bool:
    """Whether the given moves were all that the universal rows depended on, and left them no solution."""

    def dependent(instance: QIP) -> bool:
        return any(not instance.variables[v].universal for row in instance.uncertainty for v, _ in row.terms)

    return dependent(qip) and not dependent(rest) and not _solvable(rest, rest.uncertainty, clock)


def _hopeless(qip: QIP, row: Row) -> bool:
    for sign in () if row.products else _SIGNS[row.sense]:
        best = [
            (sign * a, qip.variables[v].upper if sign * a > 0 else qip.variables[v].lower)
            for v, a in row.terms
        ]
        if not any(isinstance(x, float) for _, x in best) and sum([a * x for a, x in best]) < sign * row.rhs:
            return True
    return False


def _solvable(qip: QIP, rows: Sequence[Row], clock: Clock) -> bool:
    """If one player had all the variables. A row with a product counts as solvable."""
    rows = [row for row in rows if not row.products]
    variables = tuple(replace(variable, universal=False) for variable in qip.variables)
    game = Problem(QIP(variables, tuple(rows)), clock).game
    solver = ExactSolver(clock, wide=game.wide)
    for domain in zip(game.lower, game.upper, game.integer, strict=True):
        solver.add_variable(*domain)
    for row in game.rows:
        solver.add_line(Line(dict(row.terms), row.rhs))
    return solver.solve() is not None


def _after(qip: QIP, values: Sequence[Number]) -> QIP:
    played = len(values)

    def split(terms: Terms, products: Products) -> tuple[Terms, Products, Number]:
        """A product with a given factor becomes a term of the other."""
        merged = dict(terms)
        for x, u, a in products:
            if min(x, u) < played:
                merged[max(x, u)] = merged.get(max(x, u), 0) + a * values[min(x, u)]
        known = sum([a * values[v] for v, a in merged.items() if v < played])
        left = tuple([(x - played, u - played, a) for x, u, a in products if min(x, u) >= played])
        return tuple([(v - played, whole(a)) for v, a in merged.items() if v >= played and a]), left, known

    def remaining(row: Row) -> Row:
        """Scaled to integers before the values go in, and again afterwards."""
        terms, products, known = split(row.terms, row.products)
        stated = [row.rhs, *[a for _, a in row.terms], *[a for _, _, a in row.products]]
        scale = lcm(*[int(a.denominator) for a in stated])
        scale *= lcm(*[int(mpq(a * scale).denominator) for a in (row.rhs - known, *[a for _, a in terms])])
        return replace(
            row,
            terms=tuple([(v, int(a * scale)) for v, a in terms]),
            products=tuple([(x, u, int(a * scale)) for x, u, a in products]),
            rhs=int((row.rhs - known) * scale),
        )

    objective = qip.objective
    if objective is not None:
        terms, products, known = split(objective.terms, objective.products)
        objective = replace(
            objective, terms=terms, products=products, constant=whole(objective.constant + known)
        )
    return replace(
        qip,
        variables=qip.variables[played:],
        rows=tuple(map(remaining, qip.rows)),
        uncertainty=tuple(map(remaining, qip.uncertainty)),
        objective=objective,
    )
