"""Reacting moves: what a proof may compute from the play so far, and from nothing else."""

from typing import NamedTuple

from checker.conditions import extremes
from checker.errors import Rejection, quoted
from checker.exact import Number, brief, rational
from checker.moves import Move
from checker.tree import Node, Sum, Tree


class Expression(NamedTuple):
    """Over plain names, by position. `constant` is a definition's right side, or a reply's constant."""

    terms: Sum
    constant: Number


def replies(tokens: list[bytes], parent: Node, tree: Tree) -> dict[int, Expression]:
    """Reads `; NAME = CONST COEF NAME ... ; ...` for a child of `parent`."""
    found: dict[int, Expression] = {}
    starts = [at for at, token in enumerate(tokens) if token == b";"]
    for start, end in zip(starts, [*starts[1:], len(tokens)], strict=True):
        if end - start < 4 or tokens[start + 2] != b"=":
            raise Rejection("expected 'NAME = CONST COEF NAME ...' after ';'")
        v = tree.moves.position(tokens[start + 1])
        if v in found:
            raise Rejection("a variable is given a value twice")
        found[v] = Expression(plain_terms(tokens[start + 4 : end], tree), rational(tokens[start + 3]))
        _require_known(v, found[v], parent, tree)
        _require_whole(v, found[v], tree)
    return found


def play(
    replies: dict[int, Expression], parent: Node, move: Move, tree: Tree
) -> tuple[dict[int, Sum], frozenset[int]]:
    """Puts the constant part of each reply into `move`. Returns the varying parts, and the loose variables.

    A strategy need only answer moves within the bounds, so before format 3 no variable may be loose.
    """
    varying, loose = {}, []
    for v, (plain, constant) in replies.items():
        terms, negated = tree.under(plain, -constant, parent)
        if excess := _excess(v, terms, -negated, tree):
            if tree.format < 3:
                raise Rejection(f"the expression for {tree.names[v]} can {excess}")
            loose.append(v)
        move[v] = -negated
        if terms:
            varying[v] = terms
    return varying, frozenset(loose)


def plain_terms(tokens: list[bytes], tree: Tree) -> Sum:
    if len(tokens) % 2:
        raise Rejection("expected pairs of a coefficient and a name")
    terms = {tree.position(name): rational(a) for a, name in zip(tokens[::2], tokens[1::2], strict=True)}
    if 2 * len(terms) < len(tokens):
        raise Rejection("a name occurs twice in one expression")
    if not all(terms.values()):
        raise Rejection("a coefficient is 0")
    tree.budget.notice(terms.values())
    return terms


def _require_known(v: int, reply: Expression, parent: Node, tree: Tree) -> None:
    """The strategy answers one move after another, so a move can depend only on what came before it."""
    for w in reply.terms:
        if tree.depth[w] > parent.depth:
            raise Rejection(
                f"{tree.names[v]} cannot react to {quoted(tree.names[w])}, which is not known yet"
            )


def _require_whole(v: int, reply: Expression, tree: Tree) -> None:
    """Whole multiples of integers add up to an integer."""
    continuous = tree.variables.continuous
    if v in continuous:
        return
    whole = all(isinstance(a, int) for a in (reply.constant, *reply.terms.values()))
    if not whole or not continuous.isdisjoint(reply.terms):
        raise Rejection(f"{tree.names[v]} is an integer variable, and its expression may be fractional")


def _excess(v: int, terms: Sum, constant: Number, tree: Tree) -> str | None:
    """How the value can leave its variable's bounds."""
    least, greatest = extremes(terms, tree.variables)
    lower, upper = tree.variables.lower[v], tree.variables.upper[v]
    if lower is not None and (least is None or least + constant < lower):
        return f"fall below its bound {brief(lower)}"
    if upper is not None and (greatest is None or greatest + constant > upper):
        return f"rise above its bound {brief(upper)}"
    return None
