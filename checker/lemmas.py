"""A lemma is a line over the open path. It holds for all open values, so it holds in every play."""

from checker.conditions import as_line
from checker.definitions import Definitions
from checker.errors import Rejection, quoted
from checker.exact import brief, ratio
from checker.instance import Instance
from checker.notation import show_line
from checker.rules import Line, Terms
from checker.tree import Node, Tree


def use(lemma: Line, node: Node, tree: Tree, definitions: Definitions) -> Line:
    """Give the open moves the values that the path to `node` takes: the strategy then answers both alike.

    Open values lie within the bounds. A loose name may have another value on the path than in that play.
    """
    _, rhs, strict, rank = lemma
    terms = _plain(lemma, tree)
    depth = max([tree.depth[v] for v in terms], default=0)
    if node.depth < depth:
        raise Rejection(f"the lemma needs {depth} moves, but node {brief(node.number)} has {node.depth}")
    if (v := definitions.loose_under(terms, node)) is not None:
        raise Rejection(f"the lemma depends on {tree.names[v]}, which may leave its bounds here")
    return as_line(*tree.under(terms, rhs, node), strict, rank)


def bound(lemma: Line, instance: Instance, tree: Tree) -> tuple[int, bool]:
    """What the strategy keeps to in every play is a bound of all copies. Returns which: (variable, lower)."""
    _, rhs, strict, _ = lemma
    terms = _plain(lemma, tree)
    if (strict and tree.format < 3) or len(terms) != 1:
        raise Rejection(f"{show_line(lemma, tree.origin)} is not a bound of one variable")
    [(v, a)] = terms.items()
    if v > tree.flag or not tree.copied[v]:
        raise Rejection(f"{quoted(tree.names[v])} is not one of the refuted player's variables")
    if not isinstance((instance.lower if a > 0 else instance.upper)[v], float):
        raise Rejection(f"the instance already bounds {tree.names[v]} on that side")
    least = ratio(rhs, abs(a)) if v in instance.continuous else -(-rhs // abs(a))
    bounds, value = (tree.variables.lower, least) if a > 0 else (tree.variables.upper, -least)
    known = bounds[v]
    if known is None or a * value > a * known:
        bounds[v] = value
    return v, a > 0


def _plain(lemma: Line, tree: Tree) -> Terms:
    """By position. There is one open node at each depth, so no two variables of a lemma fall together."""
    terms = {}
    for x, a in lemma[0].items():
        index, v = divmod(x, tree.stride)
        if v == tree.flag or not tree.nodes[index].general:
            name, number = tree.origin(x)
            raise Rejection(
                f"the line is no lemma: {name}@{brief(number)} is not a variable of the open path"
            )
        terms[v] = a
    return terms
