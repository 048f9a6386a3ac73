"""What a proof may claim, given the refutations that it has closed."""

from checker.errors import Rejection, quoted
from checker.exact import Number, rational, text
from checker.instance import Instance, labelled
from checker.moves import Block, MoveReader
from checker.notation import show_row

_EXISTS, _FORALL = False, True


def check_witness(assignments: list[bytes], instance: Instance, moves: MoveReader) -> None:
    """Were the uncertainty set empty, its rows alone would refute the universal player."""
    everyone = Block(instance, [v for v, universal in enumerate(instance.universal) if universal])
    values = moves.move(assignments, everyone)
    for label, row in labelled(instance.uncertainty).items():
        if sum([a * values.get(v, 0) for v, a in row.terms.items()]) < row.rhs:
            raise Rejection(f"the witness violates universal row {show_row(label, row, instance)}")


def check_claim(words: list[bytes], refuted: dict[bool, Number | None], instance: Instance) -> str:
    """The claim of the closing line. It must be exactly what the refutations show."""
    shown = _shown(refuted, instance)
    kind, *values = words or [b""]
    numbers = [word.decode() if word in (b"-inf", b"inf") else text(rational(word)) for word in values]
    if [kind.decode(errors="replace"), *numbers] != shown:
        raise Rejection(f"the refutations show {quoted(' '.join(shown))}, not {quoted(b' '.join(words))}")
    return " ".join([shown[0].upper(), *shown[1:]])


def _shown(refuted: dict[bool, Number | None], instance: Instance) -> list[str]:
    """`refuted` maps each refuted player, True for the universal one, to the value of its refutation.

    One of the players has a winning strategy, so refuting one shows that the other wins.
    """
    if not refuted:
        raise Rejection("no refutation comes before the closing line")
    if refuted == {_EXISTS: None}:
        return ["false"]
    if instance.objective is None and refuted == {_FORALL: None}:
        return ["true"]
    if None in refuted.values():
        raise Rejection("no claim fits: with an objective, only 'refute exists' on its own may lack a value")
    unbeaten, reached = refuted.get(_EXISTS), refuted.get(_FORALL)
    if unbeaten == reached:
        return ["optimal", text(reached)]
    maximize = instance.objective is not None and instance.objective.maximize
    lower, upper = (reached, unbeaten) if maximize else (unbeaten, reached)
    return ["bounds", "-inf" if lower is None else text(lower), "inf" if upper is None else text(upper)]
