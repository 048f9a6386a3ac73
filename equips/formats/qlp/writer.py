"""Writing QLP that reads back as the same instance."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import product

from equips.errors import InputError
from equips.formats.assembly import stated_objective
from equips.formats.patterns import lazy
from equips.formats.qlp.keywords import FIRST_WORDS
from equips.formats.tokens import FOREIGN, NAME_CHARACTER, from_number, is_name, renamed
from equips.qip import QIP, Number, Products, Row, Terms

_NOT_IN_NAME = lazy(rf"{FOREIGN}|(?!{NAME_CHARACTER}).")
_NOT_IN_LABEL = lazy(r"[\s\x00-\x1f\x7f<>=:\\≤≥]|/(?=[/*])")


def lines(qip: QIP) -> Iterator[str]:
    """Rows are never wrapped, because Yasol reads one row a line."""
    names, number = variable_names(qip), cache(from_number)
    taken = {name for name in names if name.lower() in FIRST_WORDS}
    objective = stated_objective(qip)
    yield _keyword("MAXIMIZE" if objective.maximize else "MINIMIZE", taken)
    if qip.objective or objective.constant:
        doubled = tuple((x, u, 2 * value) for x, u, value in objective.products)
        yield _sum(objective.terms, objective.constant, doubled, names, number) + " / 2" * bool(doubled)
    yield _keyword("SUBJECT TO", taken)
    yield from (_row(row, names, number, universal=False) for row in qip.rows)
    if qip.uncertainty:
        yield _keyword("UNCERTAINTY SUBJECT TO", taken)
        yield from (_row(row, names, number, universal=True) for row in qip.uncertainty)
    yield _keyword("BOUNDS", taken)
    named = list(zip(names, qip.variables, strict=True))
    yield from (f"{number(v.lower)} <= {name} <= {number(v.upper)}" for name, v in named)
    lists = {
        "BINARIES": [name for name, v in named if v.integer and (v.lower, v.upper) == (0, 1)],
        "GENERALS": [name for name, v in named if v.integer and (v.lower, v.upper) != (0, 1)],
        "EXISTS": [name for name, v in named if not v.universal],
        "ALL": [name for name, v in named if v.universal],
        "ORDER": names,
    }
    for keyword, listed in lists.items():
        if listed or keyword not in ("BINARIES", "GENERALS"):
            yield _keyword(keyword, taken)
            # The indent keeps a variable that is spelt like a keyword from opening a section.
            yield from (
                " " * (line.partition(" ")[0].lower() in FIRST_WORDS) + line for line in wrapped(listed)
            )
    yield _keyword("END", taken)


def variable_names(qip: QIP) -> list[str]:
    """The names as QLP can state them. Other formats allow more, such as the numbers of QDIMACS."""

    def mend(name: str) -> str:
        name = _NOT_IN_NAME.sub("_", name)
        return name if is_name(name) else f"x{name}"

    return renamed([variable.name for variable in qip.variables], lambda name: not is_plain_name(name), mend)


def is_plain_name(name: str) -> bool:
    """Whether QLP can state `name`, no part of which may look like a comment."""
    return is_name(name) and "//" not in name


def _sum(
    terms: Terms, constant: Number, products: Products, names: Sequence[str], number: Callable[[Number], str]
) -> str:
    def signed(value: Number, name: str) -> str:
        return f"{'-' if value < 0 else '+'} {'' if abs(value) == 1 else number(abs(value)) + ' '}{name}"

    pieces = [signed(value, names[position]) for position, value in terms]
    if constant or not (terms or products):
        pieces.append(f"{'-' if constant < 0 else '+'} {number(abs(constant))}")
    if products:
        inside = " ".join(signed(value, f"{names[x]} * {names[u]}") for x, u, value in products)
        pieces.append(f"+ [ {inside.removeprefix('+ ')} ]")
    text = " ".join(pieces)
    # The sign keeps a variable that is spelt like a keyword from opening a section.
    return text if terms and names[terms[0][0]].lower() in FIRST_WORDS else text.removeprefix("+ ")


def wrapped(words: Sequence[str]) -> Iterable[str]:
    return (" ".join(words[start : start + 10]) for start in range(0, len(words), 10))


def _row(row: Row, names: Sequence[str], number: Callable[[Number], str], *, universal: bool) -> str:
    text = f"{_sum(row.terms, 0, row.products, names, number)} {row.sense} {number(row.rhs)}"
    if row.name is None:
        return text
    label = _NOT_IN_LABEL.sub("_", row.name)
    marks_universal = label.startswith("U_") and not universal
    return f"{'_' * (marks_universal or not label)}{label}: {text}"


def _keyword(keyword: str, taken: set[str]) -> str:
    """`keyword` in a spelling that no variable has."""
    first, blank, rest = keyword.partition(" ")
    for letters in product(*((letter, letter.lower()) for letter in first)):
        if "".join(letters) not in taken:
            return "".join(letters) + blank + rest
    raise InputError(f"variables take every spelling of the keyword {first}; rename one")
