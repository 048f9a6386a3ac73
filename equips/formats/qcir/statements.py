"""The statements of a QCIR file, each well formed."""

from collections.abc import Iterator
from typing import TypeAlias

from equips.errors import InputError
from equips.formats.patterns import lazy
from equips.formats.text import quoted

Statement: TypeAlias = tuple[str, str, list[str], int]
"""`name = kind(literals)`, and its line. Only a gate has a name."""

NAME = "[A-Za-z0-9_]++"

_LITERALS = rf"\s*+(?:-?+{NAME}\s*+(?>,\s*+-?+{NAME}\s*+)*+)?"
# Any text falls apart into these matches. One without a keyword is a fault.
_STATEMENT = lazy(rf"((?>({NAME})\s*+=\s*+)?+({NAME})\s*+\(({_LITERALS})\)\s*+|(?s:.++))")
_BRACKETS = lazy(rf"(?:({NAME})\s*+=\s*+)?({NAME})\s*+\(([^()]*+)\)")
_END = lazy(r"\)\s*+|\Z")
_INPUTS = {"and": None, "or": None, "xor": 2, "ite": 3}
# So much text is cut up at a time, so that the memory of its words is used again.
_PIECE_CHARACTERS = 1 << 14


def statements(text: str, source: str) -> Iterator[Statement]:
    """`text` has no comments."""
    start = len(text) - len(text.lstrip())
    line = 1 + text.count("\n", 0, start)
    while start < len(text) and (end := _END.search(text, start + _PIECE_CHARACTERS)):
        for whole, name, kind, arguments in _STATEMENT.findall(text, start, end.end()):
            literals = arguments.replace(",", " ").split()
            if not name or (kind != "and" and kind != "or"):
                kind = kind.lower()
                if cause := _fault(name, kind, literals) if kind else _syntax_fault(whole):
                    raise InputError(cause, source, line)
            yield name, kind, literals, line
            line += whole.count("\n")
        start = end.end()


def _fault(name: str, kind: str, literals: list[str]) -> str | None:
    if name:
        if kind in ("exists", "forall"):
            return f"the gate {quoted(name)} is a quantifier; non-prenex QCIR is not supported"
        if kind not in _INPUTS:
            return f"{quoted(kind)} is not a gate; there are and, or, xor and ite"
        if _INPUTS[kind] not in (None, len(literals)):
            return f"{kind} takes {_INPUTS[kind]} inputs, not {len(literals)}"
    elif kind == "output":
        if len(literals) != 1:
            return "a circuit has one output, which is one literal"
    elif kind not in ("free", "exists", "forall"):
        return f"expected free, exists, forall, output or 'NAME = GATE', found {quoted(kind)}"
    elif negated := [literal for literal in literals if literal[0] == "-"]:
        return f"{kind} lists variables, but {quoted(negated[0])} is negated"
    return None


def _syntax_fault(rest: str) -> str | None:
    match = _BRACKETS.match(rest)
    if match is None:
        found = quoted(rest[:100].partition("\n")[0].rstrip())
        return f"expected a statement such as 'exists(x, y)' or 'g = and(x, -y)', found {found}"
    if match[1] and match[2].lower() in ("exists", "forall"):
        return _fault(match[1], match[2].lower(), [])
    return f"expected names of letters, digits and _ between commas, found {quoted(match[3])}"
