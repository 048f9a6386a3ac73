"""What is left of a workspace, as an instance of its own, and the way back from it."""

from dataclasses import replace
from math import lcm

from gmpy2 import mpq

from certify.model.game import GOAL, Game
from certify.model.numbers import Number, ceil, floor, whole
from certify.model.reduction import Derived, Expression, Kept, Key, Premise, Reduction
from equips.presolve.workspace import Constraint, Workspace
from equips.problem.scaling import goal_row
from equips.qip import Objective, Products, Row, Terms, Variable


class Smaller:
    """`qip` has the same value as the workspace's `original`, and its plays stand for that one's."""

    def __init__(self, work: Workspace) -> None:
        self.original, self._goal, self._epigraph = work.qip, work.goal, work.epigraph
        self._values = work.values
        remaining = [v for v in work.remaining() if v not in work.digits]
        images = [work.images.get(v) or Expression(0, ((v, 1),)) for v in remaining]
        self._images = dict(zip(remaining, enumerate(images), strict=True))
        self._factors = {column: pair for pair, column in work.products.items()}
        self._derivations: dict[str, Premise] = {}
        self._kept: dict[Key, Kept] = {}
        self.qip = replace(
            work.qip,
            variables=tuple(map(self._variable, remaining)),
            rows=self._rows(work, False),
            uncertainty=self._rows(work, True),
            follower=None,
            objective=work.qip.objective and self._objective(work.qip.objective),
        )
        self._reduction = Reduction(
            work.game, images, _resolved(work.game, work.values), self._derivations, self._kept, work.covers
        )

    def _variable(self, v: int) -> Variable:
        variable, (_, image) = self.original.variables[v], self._images[v]
        if len(image.terms) == 1:
            return variable
        return replace(variable, upper=sum([abs(a) for _, a in image.terms]))

    def _sides(self, row: Constraint) -> tuple[Terms, Products, Number]:
        """A number is found by its digit of value 1, whose sign it shares."""
        terms, products, rhs = [], [], row.rhs
        for v, a in row.terms.items():
            if v in self._images:
                position, image = self._images[v]
                terms.append((position, a * image.terms[-1][1]))
                rhs += terms[-1][1] * image.constant
            elif v in self._factors:
                x, u = self._factors[v]
                products.append((self._images[x][0], self._images[u][0], a))
        return tuple(terms), tuple(products), whole(rhs)

    def _rows(self, work: Workspace, universal: bool) -> tuple[Row, ...]:
        rows: list[Row] = []
        previous: Constraint | None = None
        for row in sorted(
            [row for row in work.rows if row.universal == universal], key=lambda row: row.place
        ):
            if previous is not None and row.opposes(previous):
                rows[-1], label, previous = replace(rows[-1], sense="="), -len(rows), None
            else:
                terms, products, rhs = self._sides(row)
                source = (work.qip.uncertainty if universal else work.qip.rows)[row.place]
                rows.append(Row(terms, ">=", rhs, source.name, source.line, products=products))
                label, previous = len(rows), row
            key, scale = f"{'u' * universal}{label}", int(row.rhs.denominator)
            proof = work.premise(row)
            self._derivations[key] = proof if scale == 1 else Derived([(proof, scale)], False)
            self._kept[row.key] = Kept(key, whole(row.weight / mpq(scale)))
        return tuple(rows)

    def _objective(self, objective: Objective) -> Objective:
        terms, products, rhs = self._sides(self._goal)
        sign = 1 if objective.maximize else -1
        return replace(
            objective,
            terms=tuple([(v, sign * a) for v, a in terms]),
            products=tuple([(x, u, sign * a) for x, u, a in products]),
            constant=-sign * rhs,
        )

    def reduction(self, value: Number | None, strict: bool = False) -> Reduction:
        """For a claim about this value of the objective, or about winning at all."""
        plain, large, small = self._reduction, self.original.objective, self.qip.objective
        if value is None or large is None or small is None:
            return plain
        goal = goal_row(large, value, strict)
        ours, theirs = _scale(small, value), _scale(large, value)
        parts: list[tuple[Premise, Number]] = [(goal, mpq(ours, theirs))]
        parts += [(premise, m * ours) for premise, m in self._goal.parts]
        reduction = replace(
            plain,
            game=replace(plain.game, rows=[*plain.game.rows, goal]),
            derivations={**plain.derivations, GOAL: Derived(parts, False)},
        )
        if (epigraph := self._epigraph) is None:
            return replace(reduction, kept={**plain.kept, GOAL: Kept(GOAL, whole(mpq(theirs, ours)))})
        v, tight = epigraph.variable, epigraph.offset + epigraph.slope * (value if large.maximize else -value)
        if plain.game.integer[v]:
            tight = ceil(tight) if epigraph.slope > 0 else floor(tight)
        return replace(
            reduction,
            values=_resolved(plain.game, {**self._values, v: Expression(whole(tight))}),
            kept={**plain.kept, epigraph.key: Kept(GOAL, whole(epigraph.multiple / mpq(ours)))},
            covers={**plain.covers, GOAL: ()},
        )


def _scale(objective: Objective, value: Number) -> int:
    """What the row about this value is multiplied by in a proof."""
    numbers = [value - objective.constant, *[term[-1] for term in (*objective.terms, *objective.products)]]
    return lcm(*[int(number.denominator) for number in numbers])


def _resolved(game: Game, removed: dict[int, Expression]) -> dict[int, Expression]:
    """Each value without the variables that went after it, but for those that the other player defines."""
    values: dict[int, Expression] = {}
    universal = game.universal
    for v, value in reversed(removed.items()):
        constant, terms = value.constant, dict[int, Number]()
        for w, a in value.terms:
            inner = values.get(w)
            if inner is None or (universal[w] != universal[v] and game.lower[w] < game.upper[w]):
                inner = Expression(0, ((w, 1),))
            constant += a * inner.constant
            for other, b in inner.terms:
                terms[other] = terms.get(other, 0) + a * b
        values[v] = Expression(whole(constant), tuple([(w, whole(a)) for w, a in terms.items() if a]))
    return values
