"""Reads QLP, as `docs/input-formats.md` specifies it."""

from math import inf

from checker.errors import InstanceError, quoted
from checker.instance import Instance, Limit
from checker.qlp.bounds import Bound, read_bounds
from checker.qlp.sections import Passage, split_sections
from checker.qlp.sums import SumReader
from checker.qlp.tokens import listed_names

__all__ = ["read_qlp"]


def read_qlp(text: str) -> Instance:
    """Variables are settled before rows, since `2e1` has a meaning only once they are known."""
    passages = split_sections(text)

    def section(*kinds: str) -> list[Passage]:
        return [passage for passage in passages if passage.section in kinds]

    bounds = read_bounds(section("bounds"))
    binary, general = _names(section("binaries")), _names(section("generals"))
    mentioned = general | binary | {name: line for name, (_, _, line) in bounds.items()}
    if section("order", "exists", "all"):
        order, universal = _prefix(section("order"), section("exists"), section("all"), mentioned)
    else:
        order, universal = mentioned, [False] * len(mentioned)
    names = list(order)
    lower, upper, continuous = [], [], set()
    for v, (name, line) in enumerate(order.items()):
        integer = name in binary or name in general
        if not integer:
            if universal[v]:
                raise InstanceError(f"the universal variable {quoted(name)} must be integer", line)
            continuous.add(v)
        least, greatest = _domain(name, bounds.get(name) or (0, inf, line), name in binary, integer)
        lower.append(least)
        upper.append(greatest)
    reader = SumReader(names, plain=not section("order", "exists", "all"))
    objective = reader.objective(passages[0]) if passages[0].section in ("minimize", "maximize") else None
    rows, uncertainty = [], []
    for passage in section("rows", "uncertainty"):
        for row in reader.rows(passage):
            if passage.section == "uncertainty" or (row.name or "").startswith("U_"):
                uncertainty.append(row)
            else:
                rows.append(row)
    for v in range(len(lower), len(names)):
        universal.append(False)
        lower.append(0)
        upper.append(inf)
        continuous.add(v)
    return Instance(names, universal, lower, upper, frozenset(continuous), rows, uncertainty, objective)


def _names(passages: list[Passage], *, once_in: str | None = None) -> dict[str, int]:
    """The names of a list, in order, each with its line."""
    lines: dict[str, int] = {}
    for passage in passages:
        for line, names in listed_names(passage.text, passage.line):
            for name in names:
                if once_in and name in lines:
                    raise InstanceError(f"{quoted(name)} is listed twice in {once_in}", line)
                lines[name] = line
    return lines


def _prefix(
    ordering: list[Passage], existential: list[Passage], universal: list[Passage], mentioned: dict[str, int]
) -> tuple[dict[str, int], list[bool]]:
    order = _names(ordering, once_in="ORDER")
    exists, forall = _names(existential, once_in="EXISTS"), _names(universal, once_in="ALL")
    for lines in (exists, forall, mentioned):
        if missing := lines.keys() - order.keys():
            name = next(name for name in lines if name in missing)
            raise InstanceError(f"{quoted(name)} is missing from ORDER", lines[name])
    for name, line in order.items():
        if (name in exists) == (name in forall):
            fault = "both EXISTS and ALL" if name in exists else "neither EXISTS nor ALL"
            raise InstanceError(f"{quoted(name)} is in {fault}", forall.get(name, line))
    return order, [name in forall for name in order]


def _domain(name: str, bound: Bound, binary: bool, integer: bool) -> tuple[Limit, Limit]:
    lower, upper, line = bound
    if binary:
        lower, upper = max(lower, 0), min(upper, 1)
    if integer:
        lower = lower if isinstance(lower, float) else -int(-lower // 1)
        upper = upper if isinstance(upper, float) else int(upper // 1)
    if lower > upper or lower == inf or upper == -inf:
        raise InstanceError(f"the bounds of {quoted(name)} leave it no value", line)
    return lower, upper
