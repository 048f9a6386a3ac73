"""An explanation as plain text."""

from collections.abc import Iterator

from equips.explain.account import Account, Refutation

_DEEPEST_INDENT = 20
_WIDEST_COLUMN = 60


def lines(account: Account, *, derivation: bool) -> Iterator[str]:
    """Everything but the last line, which is the checker's verdict."""
    yield f"{account.proof}, for {account.instance}"
    yield account.size()
    for refutation in account.refutations:
        title = refutation.title + ("" if refutation.closed else " (not shown: the refutation is incomplete)")
        yield from ("", title, "=" * len(title), *refutation.notes, refutation.summary)
        if refutation.definitions:
            yield from ("", "Definitions")
            yield from (f"  {name} is 1 exactly if {text}" for name, text in refutation.definitions)
        if refutation.nodes:
            yield from ("", "Expansion tree", *_tree(refutation))
        if refutation.rows:
            yield from ("", "Rows used", *_rows(refutation))
        if derivation:
            yield from ("", "Derivation")
            yield from _derivation(refutation)
    yield ""


def _tree(refutation: Refutation) -> Iterator[str]:
    for node in refutation.nodes:
        depth = f" (depth {node.depth}, after node {node.parent})" if node.depth > _DEEPEST_INDENT else ""
        use = _counted(node.axioms, "axiom") if node.axioms else "unused"
        yield f"{'  ' * min(node.depth, _DEEPEST_INDENT)}node {node.id}{depth}: {node.move}   [{use}]"


def _rows(refutation: Refutation) -> Iterator[str]:
    for row in refutation.rows:
        place = "" if row.line is None else f", line {row.line}"
        yield f"  {row.title}{place}: {row.text}   [{_counted(len(row.scenarios), 'scenario')}]"


def _derivation(refutation: Refutation) -> Iterator[str]:
    steps = refutation.steps
    width = max((len(step.inequality) for step in steps if len(step.inequality) <= _WIDEST_COLUMN), default=0)
    digits = len(f"({steps[-1].id})") if steps else 0
    for step in steps:
        unused = "   [unused]" if step.id in refutation.unused else ""
        yield f"  {f'({step.id})':>{digits}}  {step.inequality:<{width}}   {step.reason}{unused}"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
