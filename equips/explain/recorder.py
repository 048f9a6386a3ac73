"""Listening to the checker, and putting each step that it accepts into words."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from itertools import takewhile

from gmpy2 import mpq

import checker
from equips.explain import wording
from equips.explain.account import Account, Definition, Node, Refutation, Step, UsedRow
from equips.qip import QIP, Limit, Number, Objective, Row
from equips.strategy.notation import linear
from equips.strategy.walker import Walks

_INFERENCES = ("sum", "div", "cut", "round", "shrink")
_LONGEST_ANNOTATION = 24
_PADDING_SHOWN = 6


def record(
    qip: QIP,
    instance: bytes,
    proof: checker.Source,
    proof_name: str,
    *,
    given: Mapping[str, Number] | None = None,
    budget: float = 1,
    walk: bool = False,
) -> Account:
    """Check `proof` against the file `instance`. `qip` is that file as read, and supplies only wording."""
    recorders: list[_Recorder] = []
    walks = Walks() if walk else None

    def observe(event: checker.Event) -> None:
        if walks is not None:
            walks.hear(event)
        if isinstance(event, checker.Opened):
            recorders.append(_Recorder(qip, event))
        elif isinstance(event, checker.Moved):
            recorders[-1].moved(event)
        elif isinstance(event, checker.Defined):
            recorders[-1].defined(event)
        elif isinstance(event, checker.Bounded):
            recorders[-1].bounded(event)
        elif isinstance(event, checker.Derived):
            recorders[-1].derived(event)
        elif isinstance(event, checker.Closed):
            recorders[-1].contradiction = event.id

    verdict = checker.check(instance, proof, observer=observe, given=given, budget=budget, model=qip.model)
    refutations = [recorder.refutation() for recorder in recorders]
    strategies = None if walks is None else walks.data(qip, verdict)
    return Account(qip.source or "", proof_name, refutations, verdict, strategies)


class _Recorder:
    def __init__(self, qip: QIP, opened: checker.Opened) -> None:
        self._qip, self._opened = qip, opened
        self._blocks = wording.opponents_blocks(qip, opened)
        self._nodes = {0: Node(0, 0, 0, "", "")}
        self._annotations: set[str] = set()
        self._rows: dict[str, UsedRow] = {}
        self._steps: list[Step] = []
        self._definitions: list[Definition] = []
        self._bounds: dict[int, str] = {}
        self._loose = False
        self.contradiction: int | None = None

    def moved(self, event: checker.Moved) -> None:
        move = wording.move(event, self._blocks[event.depth - 1])
        self._loose |= bool(event.loose)
        earlier = self._nodes[event.parent].annotation
        annotation = f"^{{{earlier[2:-1]}{'; ' * bool(earlier)}{move or '0'}}}"
        # Two nodes are two annotations even if they hold the same moves, so they must not look alike.
        if (
            event.open
            or event.reactions
            or earlier.startswith("@")
            or len(annotation) > _LONGEST_ANNOTATION
            or annotation in self._annotations
        ):
            annotation = f"@{mpq(event.node)}"
        self._annotations.add(annotation)
        self._nodes[event.node] = Node(event.node, event.parent, event.depth, move or "all 0", annotation)

    def defined(self, event: checker.Defined) -> None:
        self._definitions.append(Definition(event.name, f"{linear(event.terms)} >= {mpq(event.rhs)}"))

    def bounded(self, event: checker.Bounded) -> None:
        self._bounds[event.id] = (
            f"; from here on, the {event.side} bound of {event.name} is {mpq(event.value)}"
        )

    def derived(self, event: checker.Derived) -> None:
        line, row = event.inequality, None if event.row is None else self._row(event.row)
        left = linear((self._copy(copy), value) for copy, value in line.terms)
        inequality = f"{left} {'>' if line.strict else '>='} {mpq(line.rhs)}"
        premises = tuple(premise for premise, _ in event.premises)
        if event.rule == "mir":
            reason = wording.rounding(event)
        else:
            reason = self._sum_of(event) if event.rule in _INFERENCES else self._instantiation(event, row)
        self._steps.append(Step(event.id, inequality, reason, premises, row, event.path))

    def _copy(self, copy: checker.Copy) -> str:
        return copy.name + self._nodes[copy.node].annotation

    def _instantiation(self, event: checker.Derived, row: str | None) -> str:
        where = f" at node {mpq(event.path)}" if event.path else ""
        if event.row is not None:
            direction = ", as <=" if event.row.label.startswith("-") else ""
            guard = ", unless the play is illegal" * any(
                x.name == "#guard" for x, _ in event.inequality.terms
            )
            if event.rule == "sole":
                return f"no other row than {row}{direction} can be violated{where}"
            return f"{'indicator of ' * (event.rule == 'violated')}{row}{direction}{where}{guard}"
        if event.rule == "use":
            return f"lemma ({mpq(event.premises[0][0])}){where}"
        if event.definition is not None:
            return f"meaning of {event.definition} = {int(event.rule == 'holds')}{where}"
        if event.rule != "some":
            return f"{event.rule} bound"
        if self._opened.player == "forall":
            return f"some row is violated{where}"
        return f"an illegal play violates some universal row{where}"

    def _sum_of(self, event: checker.Derived) -> str:
        reason = " + ".join(
            f"({premise})" if times == 1 else f"{mpq(times)} * ({premise})"
            for premise, times in event.premises
        )
        if event.padding:
            names = [self._copy(copy) for copy, _ in event.padding[:_PADDING_SHOWN]]
            more = len(event.padding) - len(names)
            reason += f" + bounds of {', '.join(names)}{f' and {more} more' if more else ''}"
        if event.divisor is None:
            return reason
        return f"{reason}, {'scaled down' if event.rule == 'shrink' else 'divided'} by {mpq(event.divisor)}"

    def _row(self, reference: checker.RowReference) -> str:
        """The row's title. Both directions of an equality are one row of the instance."""
        if ":" in reference.label:
            return self._bound_row(*reference.label.split(":", 1))
        number = reference.label.lstrip("-")
        title = "the objective" if number == "obj" else f"{'universal ' * reference.universal}row {number}"
        title += f" '{reference.name}'" if reference.name and number != "obj" else ""
        if title in self._rows:
            return title
        if number == "obj":
            self._rows[title] = UsedRow(title, None, self._objective_row())
        else:
            row = (self._qip.uncertainty if reference.universal else self._qip.rows)[int(number) - 1]
            self._rows[title] = UsedRow(title, row.line, f"{self._sum(row)} {row.sense} {mpq(row.rhs)}")
        return title

    def _bound_row(self, side: str, name: str) -> str:
        title = f"the {'lower' if side == 'min' else 'upper'} bound of {name}"
        if title not in self._rows:
            lower, upper = self._domains[name]
            text = f"{name} >= {mpq(lower)}" if side == "min" else f"{name} <= {mpq(upper)}"
            self._rows[title] = UsedRow(title, None, text)
        return title

    @cached_property
    def _domains(self) -> dict[str, tuple[Limit, Limit]]:
        """A fallback fixes the first block, if that is existential."""
        variables, fallback = self._qip.variables[len(self._opened.given) :], self._opened.fallback
        domains = {variable.name: (variable.lower, variable.upper) for variable in variables}
        values = dict(fallback or ())
        for variable in takewhile(
            lambda variable: fallback is not None and not variable.universal, variables
        ):
            domains[variable.name] = values.get(variable.name, 0), values.get(variable.name, 0)
        return domains

    def _objective_row(self) -> str:
        objective = self._qip.objective
        assert objective is not None
        relation = (">" if objective.maximize else "<") + "=" * (self._opened.player == "forall")
        return f"{self._sum(objective, objective.constant)} {relation} {mpq(self._opened.value)}"

    def _sum(self, owner: Row | Objective, constant: Number = 0) -> str:
        variables = self._qip.variables
        named = [(variables[v].name, a) for v, a in owner.terms]
        named += [(f"{variables[x].name} * {variables[u].name}", a) for x, u, a in owner.products]
        return linear([*named, ("", constant)] if constant else named)

    def refutation(self) -> Refutation:
        unused, scenarios = self._trace()
        steps = [
            step._replace(reason=step.reason + self._bounds[step.id]) if step.id in self._bounds else step
            for step in self._steps
        ]
        rows = [row for row in self._rows.values() if row.scenarios]
        rows.sort(key=lambda row: (row.line is None, row.line or 0))
        complete = sum(node.depth == self._opened.height for node in self._nodes.values())
        stated = len(self._qip.rows) + len(self._qip.uncertainty)
        summary = (
            f"Uses {len(self._steps) - len(unused)} of {len(self._steps)} lines, "
            f"{len(scenarios)} of {complete} scenarios, and names "
            f"{sum(row.line is not None for row in rows)} of the instance's {stated} rows."
        )
        if self._opened.player == "forall":
            summary += ' "Some row is violated" ranges over all existential rows.'
        closed = self.contradiction is not None
        title, notes = wording.title(self._opened, self._qip), wording.notes(self._opened)
        notes += [wording.LOOSE] * self._loose
        return Refutation(
            title, closed, self._depth_first(), rows, steps, unused, summary, self._definitions, notes
        )

    def _trace(self) -> tuple[set[int], set[int]]:
        """The steps that the contradiction can do without, and the scenarios that it needs.

        A bound may serve any later axiom, so its line counts as needed.
        """
        needed, unused, scenarios = {self.contradiction, *self._bounds}, set(), set()
        for step in reversed(self._steps):
            if self.contradiction is not None and step.id not in needed:
                unused.add(step.id)
                continue
            needed.discard(step.id)
            needed.update(step.premises)
            if step.path is not None:
                self._nodes[step.path].axioms += 1
                if self._nodes[step.path].depth == self._opened.height:
                    scenarios.add(step.path)
                if step.row is not None:
                    self._rows[step.row].scenarios.add(step.path)
        # A parent is declared before its children.
        for node in reversed(self._nodes.values()):
            if node.id:
                self._nodes[node.parent].axioms += node.axioms
        return unused, scenarios

    def _depth_first(self) -> list[Node]:
        children = defaultdict(list)
        for node in reversed(self._nodes.values()):
            if node.id:
                children[node.parent].append(node)
        order, stack = [], children[0]
        while stack:
            order.append(stack.pop())
            stack += children[order[-1].id]
        return order
