"""Restates a refutation over binary variables for VeriPB: its axioms as OPB, its derivation in format 1.2."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from gmpy2 import mpz

import checker
from checker import Closed, Copy, Derived, Event, Inequality, Opened
from equips.errors import EquipsError, InputError


@dataclass
class Refutation:
    """The lines of one refutation, and the ID of its false line."""

    player: str
    lines: list[Derived] = field(default_factory=list)
    contradiction: int = 0


def verified_refutation(instance: checker.Source, proof: checker.Source, player: str | None) -> Refutation:
    """The refutation of `player`, or else the first, from a proof that the checker accepts as a whole."""
    found: list[Refutation] = []

    def observe(event: Event) -> None:
        if isinstance(event, Opened) and not found and player in (None, event.player):
            found.append(Refutation(event.player))
        elif found and not found[0].contradiction:
            if isinstance(event, Derived):
                found[0].lines.append(event)
            elif isinstance(event, Closed):
                found[0].contradiction = event.id

    verdict = checker.check(instance, proof, observer=observe)
    if not verdict.verified:
        raise EquipsError(f"the proof is not valid, so nothing is exported: {verdict.message}")
    if not found:
        raise InputError(f"the proof has no 'refute {player}'")
    return found[0]


class Translation:
    """Numbers variables and constraints as VeriPB does: the formula's first, then derived ones."""

    def __init__(self, refutation: Refutation) -> None:
        self._refutation = refutation
        self._names: dict[Copy, str] = {}
        self._axioms: list[Inequality] = []
        self._ids: dict[int, int] = {}
        self._fixings: dict[tuple[Copy, int], int] = {}
        for line in refutation.lines:
            if not line.premises:
                self._ids[line.id] = self._add_axiom(line.inequality)
        inferences = [line for line in refutation.lines if line.premises]
        # VeriPB knows that 0 <= x <= 1. A tighter bound that padding uses has to be in the formula.
        for line in inferences:
            for x, amount in line.padding:
                sign, bound = (1, x.lower) if amount > 0 else (-1, -x.upper)
                if bound != min(sign, 0) and (x, sign) not in self._fixings:
                    self._fixings[x, sign] = self._add_axiom(Inequality(((x, sign),), int(bound), False))
        self._ids.update({line.id: number for number, line in enumerate(inferences, len(self._axioms) + 1)})

    def formula(self) -> Iterator[str]:
        """The OPB file."""
        yield f"* #variable= {len(self._names)} #constraint= {len(self._axioms)}\n"
        for x, name in self._names.items():
            yield f"* {name} is {x}\n"
        for axiom in self._axioms:
            yield f"{self._constraint(axiom)}\n"

    def proof(self) -> Iterator[str]:
        """Each step is followed by the line that equips derived, for VeriPB to confirm.

        That is an implication, not an equation: a strict axiom is tightened before it is multiplied.
        """
        yield f"pseudo-Boolean proof version 1.2\nf {len(self._axioms)}\n"
        for line in self._refutation.lines:
            if line.premises:
                yield f"pol {self._polish(line)}\n"
                yield f"i {self._ids[line.id]} {self._constraint(line.inequality)}\n"
        yield f"c {self._ids[self._refutation.contradiction]}\n"

    def _add_axiom(self, axiom: Inequality) -> int:
        for x, _ in axiom.terms:
            if not (x.integer and x.lower >= 0 and x.upper <= 1):
                raise InputError(f"VeriPB takes only binary variables, and the refutation uses {x}")
            self._names.setdefault(x, f"x{len(self._names) + 1}")
        self._axioms.append(axiom)
        return len(self._axioms)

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
