"""What a move of the follower shows about the leader's, as lines of a refutation of the leader.

Under any move, either the move is illegal or the leader withstands it. That is a clause over conditions on
the leader's variables, one for each row that the move can break, and one for the target.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from math import gcd

from gmpy2 import mpq

from certify.branching.conditions import Condition, Literals, condition
from certify.model.game import Inequality
from certify.model.lines import Line, Sum, best_side, weighted
from certify.model.numbers import Number
from certify.proof.calculus import Calculus
from certify.proof.tree import Affine, GaveUp, Node
from equips.engines.branchcut.followers.remembering import Remembering
from equips.engines.branchcut.followers.responses import Response
from equips.engines.branchcut.followers.roles import Roles


class Reasons:
    """The leader's variables have the same numbers in the game and in `calculus`."""

    def __init__(self, roles: Roles, missing: frozenset[int]) -> None:
        self.roles = roles
        self.calculus: Calculus = Remembering(roles.game, roles.universal, missing)
        self.domains, self.literals = self.calculus.domains, Literals(self.calculus)
        for v in range(roles.size):
            self.calculus.variable(v, self.calculus.root)
        self._blockers: dict[int, tuple[int, ...]] = {}  # of each variable that says that any of them blocks
        self._certain: dict[int, Line] = {}  # against the summands that a row of the leader's rules out
        self._implications: dict[tuple[int, int], Line] = {}

    # Moves

    def leaf(self, response: Response) -> Node:
        constants, slopes = dict(response.reply), dict[int, dict[int, Number]]()
        for blockers, change in response.parts:
            name, slope, offset = self._trigger(blockers)
            for v, step in change.items():
                terms = slopes.setdefault(v, {})
                terms[name] = terms.get(name, 0) + slope * step
                constants[v] += offset * step
        move = [
            Affine(constants[v], varying) if (varying := _nonzero(slopes.get(v))) else constants[v]
            for v in self.roles.variables
        ]
        return self.calculus.child(self.calculus.root, tuple(move))

    def shifted(self, direction: Mapping[int, Number]) -> Node:
        """The follower copies the twins, and adds a direction."""
        assert self.roles.mirror is not None
        twins = self.roles.mirror.twins
        move = [Affine(direction.get(v, 0), ((twins[v], 1),)) for v in self.roles.variables]
        return self.calculus.child(self.calculus.root, tuple(move))

    def blocking(self, side: int) -> tuple[int, int, Number]:
        """A variable, a slope and an offset, which give 1 if the side blocks and else 0."""
        slope = -1 if side & 1 else 1
        return side >> 1, slope, -slope * self.roles.rest(side)

    def _trigger(self, blockers: tuple[int, ...]) -> tuple[int, int, Number]:
        """The same with a name, for any of several sides."""
        each = list(map(self.blocking, blockers))
        if len(each) == 1:
            return each[0]
        name = self.calculus.define([it[:2] for it in each], 1 - sum([offset for *_, offset in each]))
        self._blockers[self.calculus.variable(name, self.calculus.root)] = blockers
        return name, 1, 0

    # The leader's own rows

    @cached_property
    def rows(self) -> list[Line]:
        """They take no guard, so any leaf will do. A presolved row may rest on some that need a legal one."""
        roles, calculus = self.roles, self.calculus
        if roles.universal:
            leaf = self.leaf(Response({v: roles.game.lower[v] for v in roles.variables}, [], []))
        elif roles.mirror is not None:
            leaf = self.shifted({})
        else:
            leaf = calculus.open(1) if roles.idle is None else self.leaf(Response(roles.idle, [], []))
        return [calculus.row(row, leaf) for row in roles.leader_rows]

    @cached_property
    def _stated(self) -> dict[object, tuple[Condition, Line]]:
        """The strongest row on each side of a form."""
        found: dict[object, tuple[Condition, Line]] = {}
        for line in [line for line in self.rows if line.terms]:
            it = condition(line.terms, line.rhs, self.domains)
            if it[:2] not in found or it.implies(found[it[:2]][0]):
                found[it[:2]] = it, line
        return found

    def is_certain(self, it: Condition) -> bool:
        """Whether the leader's bounds imply it, or one of the leader's rows."""
        return it.admits(it.least(self.domains.bound.__getitem__)) or self.row_for(it) is not None

    def row_for(self, it: Condition) -> Line | None:
        stated, line = self._stated.get(it[:2], (None, None))
        if stated is None or line is None or not stated.implies(it):
            return None
        divisor = gcd(*line.terms.values())
        return Sum(line).divide(divisor) if it.integer and line.rhs % divisor else line

    # Clauses

    def nogood(self, leaf: Node, conditions: Sequence[Condition]) -> Line:
        """Not all of the conditions hold. They imply that the move is legal and breaks the target."""
        return self._against(self.roles.target, leaf, conditions)

    def _against(self, target: Inequality, leaf: Node, conditions: Sequence[Condition]) -> Line:
        total = self._illegal(leaf, conditions)
        if not self.roles.universal:
            withstood = self._withstood(target, leaf, conditions)
            if self.calculus.guard(leaf) not in withstood.terms:
                return withstood
            total.add(withstood, 1)
        return total.clause({self.literals[it].side for it in conditions}, self.domains)

    def _illegal(self, leaf: Node, conditions: Sequence[Condition], kept: Inequality | None = None) -> Sum:
        """`some`, with each summand but that of one row replaced by conditions that fail if it is 1."""
        calculus = self.calculus
        if not self.roles.universal and calculus.guard(leaf) is None:
            return Sum()
        by_form, excuses = _by_form(conditions), dict[int, Line | None]()
        for row in [row for row in calculus.breakable(leaf) if row is not kept]:
            side, excuse = self._dealt_with(row, leaf, by_form)
            excuses.setdefault(side, excuse)
        return weighted({calculus.some(leaf): 1, **dict.fromkeys(filter(None, excuses.values()), 1)})

    def _dealt_with(
        self, row: Inequality, leaf: Node, by_form: dict[object, list[Condition]]
    ) -> tuple[int, Line | None]:
        """A row's summand, as a side, and the clause against it."""
        calculus, form = self.calculus, self.calculus.linear(row, leaf)
        if not form.terms:
            raise GaveUp  # a reply is made to keep such rows
        literal = calculus.literal(form)
        side = 2 * calculus.indicator(row, leaf) if literal is None else literal
        if side not in self._certain:
            wanted = condition(form.terms, form.rhs, self.domains)
            violation = Sum(calculus.violated(row, leaf) if literal is None else None)
            if (premise := self.row_for(wanted)) is None:
                return side, self._excuse(violation, side, wanted, by_form, row)
            self._certain[side] = self._opposed(violation, premise, wanted).clause({side}, self.domains)
        return side, self._certain[side]

    def _excuse(
        self,
        total: Sum,
        side: int,
        wanted: Condition,
        by_form: dict[object, list[Condition]],
        row: Inequality,
    ) -> Line | None:
        """The clause against a literal under which `total` denies what is `wanted`; None if the literal is
        the denial of a condition."""
        given = next((it for it in by_form.get(wanted[:2], ()) if it.implies(wanted)), None)
        if given is not None:
            literal, premise = self.literals[given]
            if literal == side ^ 1:
                return None
            return self._opposed(total, premise, wanted).clause({side, literal}, self.domains)
        x, a = row.terms[0]
        blocker = 2 * x + (a > 0)
        for v in [v for v, b in total.terms.items() if b < 0 and blocker in self._blockers.get(v, ())]:
            total.cancel(v, self._implication(blocker, v))
        fatal = (((x, 1),), 1 if a > 0 else -1) in by_form
        return total.clause({side, blocker ^ 1} if fatal else {side}, self.domains)

    @staticmethod
    def _opposed(total: Sum, premise: Line | None, wanted: Condition) -> Sum:
        if premise is not None and total.parts:
            total.cancel(wanted.form[0][0], premise)
        return total if total.parts else Sum(premise)

    def _implication(self, blocker: int, trigger: int) -> Line:
        if (blocker, trigger) not in self._implications:
            total = Sum(self.calculus.fails(self.calculus.names[trigger], self.calculus.root))
            self._implications[blocker, trigger] = total.clause({blocker, 2 * trigger + 1}, self.domains)
        return self._implications[blocker, trigger]

    def _withstood(self, target: Inequality, leaf: Node, conditions: Sequence[Condition]) -> Line:
        """The guard is 1, or one of the conditions fails, among which is that the target does."""
        calculus = self.calculus
        total, form, guard = (
            Sum(calculus.row(target, leaf)),
            calculus.linear(target, leaf),
            calculus.guard(leaf),
        )
        assumed = set() if guard is None else {2 * guard + 1}
        if form.terms:
            wanted = condition(form.terms, form.rhs, self.domains, target.strict).negation
            if given := next((it for it in reversed(conditions) if it.implies(wanted)), None):
                literal, premise = self.literals[given]
                total, assumed = self._opposed(total, premise, wanted), {*assumed, literal}
        return total.clause(assumed, self.domains)

    # Linear cuts

    def unguarded(self, target: Inequality, leaf: Node) -> Line:
        """A row of the existential leader's, under a move that is always legal."""
        total = Sum(self.calculus.row(target, leaf))
        if (guard := self.calculus.guard(leaf)) is not None and guard in total.terms:
            total.cancel(guard, self._illegal(leaf, []).line())
        return total.line()

    def cut(self, target: Inequality, response: Response, guards: Sequence[Condition]) -> tuple[Sum, Line]:
        """The leader withstands a response, with a term for each guard that fails. A part counts once for
        each of its blockers. The second line has the terms that the target contributes."""
        calculus, leaf = self.calculus, self.leaf(response)
        if not guards and (plain := self._plain(target, leaf)) is not None:
            total = self._linear(Sum(plain))
            return total, total.line()
        form, nothing = calculus.linear(target, leaf), Line({}, 0)
        if not form.terms:
            holds = form.rhs < 0 or (form.rhs == 0 and not target.strict)
            return Sum() if holds != self.roles.universal else Sum(
                self._against(target, leaf, guards)
            ), nothing
        stated = condition(form.terms, form.rhs, self.domains, target.strict)
        withstood = stated.negation if self.roles.universal else stated
        if withstood.admits(withstood.least(self.domains.bound.__getitem__)):
            return Sum(), nothing
        literal, line = self.literals[withstood]
        total, own = Sum(line), line.terms if line else {literal >> 1: withstood.sign}
        if withstood not in guards:
            clause = self._against(target, leaf, [*guards, withstood.negation])
            total.add(clause, abs(own.get(literal >> 1, 1)))
            if (
                line is not None
                and (rest := total.terms.get(literal >> 1))
                and literal >> 1 not in clause.terms
            ):
                total.add(self.domains.axiom(best_side(literal >> 1, rest)), abs(rest))
        share = Line({v: own[v] for v, _ in withstood.form}, 0)
        return self._linear(total), self._linear(Sum(share)).line()

    def _plain(self, target: Inequality, leaf: Node) -> Line | None:
        """The target's line without a definition, if nothing else is at stake."""
        calculus, mirror = self.calculus, self.roles.mirror
        breakable, form = calculus.breakable(leaf), calculus.linear(target, leaf)
        if not self.roles.universal:
            return None if mirror and any(map(mirror.compares, breakable)) else self.unguarded(target, leaf)
        if target not in breakable or not form.terms or calculus.literal(form) is not None:
            return None
        total = Sum(calculus.violated(target, leaf))
        if (indicator := calculus.indicator(target, leaf)) in total.terms:
            total.cancel(indicator, self._illegal(leaf, [], target).line())
        return total.line()

    def _linear(self, total: Sum) -> Sum:
        calculus = self.calculus
        for v in total.terms.keys() & self._blockers.keys():
            helps = total.terms[v] > 0
            total.cancel(
                v, calculus.holds(calculus.names[v], calculus.root) if helps else self.domains.axiom(2 * v)
            )
        return total

    def padded(self, total: Sum, share: Line, terms: Mapping[int, int], own: Mapping[int, int]) -> Line:
        """A `cut` with a multiple of these `terms`, of which the target's are `own`. Their weights on the
        guards must be large enough."""
        if not total.terms:
            return total.line() if total.parts else Line({}, 0)
        if share.terms:
            factor = next(mpq(a, own[v]) for v, a in share.terms.items())
        else:
            factor = max([mpq(a, terms[v]) for v, a in total.terms.items()])
        total.scale(int(factor.denominator))
        for v in {*terms, *total.terms}:
            if missing := int(factor.numerator) * terms.get(v, 0) - total.terms.get(v, 0):
                total.add(self.domains.axiom(best_side(v, -missing)), abs(missing))
        return total.line()


def _nonzero(terms: Mapping[int, Number] | None) -> tuple[tuple[int, Number], ...]:
    return tuple(sorted([term for term in terms.items() if term[1]])) if terms else ()


def _by_form(conditions: Sequence[Condition]) -> dict[object, list[Condition]]:
    found: dict[object, list[Condition]] = {}
    for it in conditions:
        found.setdefault(it[:2], []).append(it)
    return found
