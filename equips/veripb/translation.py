"""Sorts a refutation's lines into VeriPB's formula and its proof, and writes both."""

from collections import defaultdict
from collections.abc import Iterator

from gmpy2 import mpz

from checker import Copy, Derived, Inequality
from equips.errors import InputError
from equips.veripb.refutation import Refutation
from equips.veripb.rounding import without_rounding

_INFERENCES = ("sum", "div", "cut", "round", "shrink")


class Translation:
    """Numbers variables and constraints as VeriPB does: the formula's first, then derived ones.

    The formula holds what the checker gets by substituting a path. A definition is introduced in the proof,
    by redundance, unless the formula mentions it: then it is not fresh, and its lines join the formula.
    """

    def __init__(self, refutation: Refutation) -> None:
        self._refutation = refutation = without_rounding(refutation)
        self._names: dict[Copy, str] = {}
        self._axioms: list[Inequality] = []
        self._ids: dict[int, int] = {}
        self._fixings: dict[tuple[Copy, int], int] = {}
        self._meanings: dict[Copy, list[Derived]] = defaultdict(list)
        self._steps: list[Derived] = []
        for line in refutation.lines:
            if (defined := _defined(line)) is not None:
                self._meanings[defined].append(line)
            elif line.rule in _INFERENCES or _is_trivial(line):
                self._steps.append(line)
            else:
                self._ids[line.id] = self._add_axiom(line.inequality)
        self._fix_bounds()
        self._assumed = self._assume_definitions()
        self._stated = len(self._names)
        self._steps[:0] = self._introductions()
        for number, line in enumerate(self._steps, len(self._axioms) + 1):
            self._ids[line.id] = number
            self._name_variables(line.inequality)

    @property
    def notes(self) -> list[str]:
        """What VeriPB has to take as given, besides the instance's rows under the proof's paths."""
        uses = sum(line.rule == "use" for line in self._refutation.lines)
        lemmas = (
            f"VeriPB has no rule that substitutes a path into a lemma, so it checks each lemma's derivation"
            f" but takes the results of 'use' ({uses}) as axioms"
        )
        definitions = (
            f"definitions that are tied to other axioms ({self._assumed}) are in the formula, not the proof"
        )
        return [lemmas] * bool(uses) + [definitions] * bool(self._assumed)

    def formula(self) -> Iterator[str]:
        """The OPB file."""
        yield f"* #variable= {self._stated} #constraint= {len(self._axioms)}\n"
        yield from (f"* {note}\n" for note in self.notes)
        for x, name in self._names.items():
            yield f"* {name} is {x}\n"
        for axiom in self._axioms:
            yield f"{self._constraint(axiom)}\n"

    def proof(self) -> Iterator[str]:
        """Each inference is followed by the line that equips derived, for VeriPB to confirm.

        That is an implication, not an equation: a strict axiom is tightened before it is multiplied.
        """
        yield f"pseudo-Boolean proof version 2.0\nf {len(self._axioms)}\n"
        for line in self._steps:
            constraint = self._constraint(line.inequality)
            if line.rule in _INFERENCES:
                yield f"pol {self._polish(line)}\ni {constraint} {self._ids[line.id]}\n"
            elif (defined := _defined(line)) is not None:
                yield f"red {constraint} {self._names[defined]} -> {int(line.rule == 'fails')}\n"
            else:
                yield f"rup {constraint}\n"
        yield f"output NONE\nconclusion UNSAT : {self._ids[self._refutation.contradiction]}\n"
        yield "end pseudo-Boolean proof\n"

    def _fix_bounds(self) -> None:
        """VeriPB knows that 0 <= x <= 1. A tighter bound that padding uses has to be in the formula."""
        for line in self._steps:
            for x, amount in line.padding:
                sign, bound = (1, x.lower) if amount > 0 else (-1, -x.upper)
                if bound != min(sign, 0) and (x, sign) not in self._fixings:
                    self._fixings[x, sign] = self._add_axiom(Inequality(((x, sign),), int(bound), False))

    def _assume_definitions(self) -> int:
        """Moves the definitions that the formula mentions into it, and those that they mention.

        So too with one over a fixed variable: its lines rest on a bound that VeriPB's redundance rule lacks.
        """
        pending, count = list(self._names), 0
        for defined, lines in self._meanings.items():
            if any(x.lower == x.upper for line in lines for x, _ in line.inequality.terms):
                pending.append(defined)
        while pending:
            lines = self._meanings.pop(pending.pop(), [])
            count += bool(lines)
            for line in lines:
                self._ids[line.id] = self._add_axiom(line.inequality)
                pending += [x for x, _ in line.inequality.terms]
        return count

    def _introductions(self) -> list[Derived]:
        """A definition rests on shallower ones, and on earlier ones of its depth. They must come first."""
        order = {found.name: (found.depth, at) for at, found in enumerate(self._refutation.definitions)}
        fresh = sorted(self._meanings, key=lambda x: order[x.name])
        return [
            line for x in fresh for line in sorted(self._meanings[x], key=lambda line: line.rule == "fails")
        ]

    def _add_axiom(self, axiom: Inequality) -> int:
        self._name_variables(axiom)
        self._axioms.append(axiom)
        return len(self._axioms)

    def _name_variables(self, line: Inequality) -> None:
        for x, _ in line.terms:
            if x not in self._names:
                if not (x.integer and x.lower >= 0 and x.upper <= 1):
                    raise InputError(f"VeriPB takes only binary variables, and the refutation uses {x}")
                self._names[x] = f"x{len(self._names) + 1}"

    def _constraint(self, inequality: Inequality) -> str:
        """Numbers go through `mpz`, since Python refuses to print very long integers."""
        terms = [f"{'+' * (a > 0)}{mpz(a)} {self._names[x]} " for x, a in inequality.terms]
        return f"{''.join(terms)}>= {mpz(inequality.rhs + inequality.strict)} ;"

    def _polish(self, line: Derived) -> str:
        """VeriPB's division rounds coefficients too, but after padding there is nothing to round."""
        operands = [(str(self._ids[premise]), multiplier) for premise, multiplier in line.premises]
        for x, amount in line.padding:
            fixing = self._fixings.get((x, 1 if amount > 0 else -1))
            literal = self._names[x] if amount > 0 else f"~{self._names[x]}"
            operands.append((literal if fixing is None else str(fixing), abs(amount)))
        first, *rest = [name if factor == 1 else f"{name} {mpz(factor)} *" for name, factor in operands]
        division = [] if line.divisor is None else [f"{mpz(line.divisor)} d"]
        return " ".join([first, *[f"{operand} +" for operand in rest], *division])


def _defined(line: Derived) -> Copy | None:
    """The copy that a line of `holds` or `fails` is about, unless its coefficient is 0."""
    return next((x for x, _ in line.inequality.terms if x.name == line.definition), None)


def _is_trivial(line: Derived) -> bool:
    """An axiom about a definition that all values from 0 to 1 satisfy."""
    terms = line.inequality.terms
    about_definition = line.definition is not None or (
        line.rule in ("lower", "upper") and terms[0][0].name.startswith("#d")
    )
    return about_definition and sum(min(a, 0) for _, a in terms) >= line.inequality.rhs
