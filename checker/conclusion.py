"""What a proof may claim, given the refutations that it has closed."""

from checker.errors import Rejection, quoted
from checker.exact import Number, number, rational, text
from checker.instance import Instance
from checker.legality import first_block
from checker.moves import Move
from checker.tree import Node, Tree

_EXISTS, _FORALL = False, True


def established_move(tree: Tree, fallback: Move | None, instance: Instance) -> dict[str, Number] | None:
    """The opponent's first move, if the opponent starts and the whole refutation holds after that one move.

    An open first move may take the same values, so it does not count as another. A fallback fixes the move.
    """
    if not instance.names or tree.copied[0]:
        return None
    shown = first_block(instance)[: len(instance.names) - instance.gates]
    children = [node for node in tree.nodes if node.depth == 1 and not node.general]
    if fallback is not None:
        move = fallback
    elif len(children) == 1 and _is_move(children[0]) and tree.blocks[0].variables.issuperset(shown):
        move = children[0].move
    else:
        return None
    return {instance.names[v]: number(move.get(v, 0)) for v in shown}


def _is_move(node: Node) -> bool:
    return not node.varying and not node.loose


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
