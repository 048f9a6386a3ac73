"""Reading a bilevel program from a pair of files: AUX, and the model that it speaks of."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from math import inf

from equips.formats import bilevel
from equips.formats.auxiliary import Statements, Word, statements
from equips.formats.reading import Reading
from equips.formats.text import decode, existing, load, quoted, stem
from equips.formats.tokens import LABEL, NAME, NUMBER
from equips.qip import QIP, Objective, Row, Variable


def parse(
    text: str, reading: Reading, path: str | None, read: Callable[[str, Reading], tuple[QIP, str]]
) -> QIP:
    """`path` is the model's, if the caller knows it. `read` gives the instance in a text, and its format."""
    aux = statements(text, reading)
    path = path or locate(aux)
    content = decode(load(path), path)
    model, format = read(content, Reading(path, reading.rounding, warnings=reading.warnings))
    if format not in ("mps", "qlp") or model.uncertainty or any(v.universal for v in model.variables):
        raise reading.error(f"the model {quoted(path)} must be a plain MPS or LP file", None)
    columns = list(range(len(model.variables))) if format == "mps" else _by_first_use(model, content)
    rows = _stated_rows(model)
    if aux.words["IB"]:
        model, columns, rows = _interdiction(model, columns, rows, aux)
    followed = _positions(aux, "LC", "column", [model.variables[v].name for v in columns])
    listed = _positions(aux, "LR", "row", [model.rows[halves[0]].name for halves in rows])
    if aux.words["IB"]:
        _require_whole_follower(aux, followed, listed, len(rows))
    variables = [columns[k] for k in followed]
    terms = tuple(sorted((v, a) for v, a in zip(variables, aux.numbers("LO"), strict=True) if a))
    maximize = aux.maximize
    objective = Objective(terms, 0, maximize) if terms else None
    qip = bilevel.game(model, variables, [position for k in listed for position in rows[k]], objective)
    assert qip.follower is not None
    return replace(qip, source=reading.source, follower=replace(qip.follower, model=path))


def locate(aux: Statements) -> str:
    """The model that an AUX file names, or else the one of the same stem."""
    source, named = aux.reading.source, aux.single("@MPS")
    if named and (found := existing(os.path.join(os.path.dirname(source), named.text))):
        return found[0]
    base = re.sub(r"(?i)\.(?:mps|lp)$", "", stem(source))
    found = [
        path
        for extension in ("mps", "lp")
        for path in existing(f"{base}.{extension}") or existing(f"{base}.{extension.upper()}")
    ]
    if len(found) > 1:
        raise aux.error(f"the model may be {found[0]!r} or {found[1]!r}; name one with --model", named)
    if not found:
        wanted = quoted(named.text) if named else "an MPS or LP file of the same stem"
        raise aux.error(f"cannot find the model, {wanted}; name it with --model", named)
    if named:
        aux.reading.warn(f"there is no file {quoted(named.text)}, so the model is {found[0]!r}", named.line)
    return found[0]


def _by_first_use(model: QIP, text: str) -> list[int]:
    """The variables of an LP file, in the order in which other tools number them."""
    position = {variable.name: v for v, variable in enumerate(model.variables)}
    text = re.sub(rf"\\.*|(?<!\S){LABEL}\s*:", " ", text)
    used = [position[name] for name in re.findall(rf"{NUMBER}|({NAME})", text) if name in position]
    return list(dict.fromkeys([*used, *position.values()]))


def _stated_rows(model: QIP) -> list[list[int]]:
    """The positions of each row that the file states: two for a range, whose second half comes later."""
    stated: list[list[int]] = []
    latest: dict[object, list[int]] = {}
    for position, row in enumerate(model.rows):
        key = (row.line, row.name, frozenset(v for v, _ in row.terms))
        if key not in latest:
            stated.append(latest.setdefault(key, []))
        latest[key].append(position)
    return stated


def _positions(aux: Statements, keyword: str, what: str, names: list[str] | list[str | None]) -> list[int]:
    """The words are indices only if all of them can be."""
    words = aux.words[keyword]
    indexed = all(not word.named and re.fullmatch(r"0|-?[1-9][0-9]{0,17}", word.text) for word in words)
    places: dict[str | None, list[int]] = {}
    for position, name in enumerate(names):
        places.setdefault(name, []).append(position)
    found: dict[int, Word] = {}
    for word in words:
        position = int(word.text) if indexed else _named(aux, word, what, places)
        if not 0 <= position < len(names):
            raise aux.error(f"the {what} index {position} is out of range: there are {len(names)}", word)
        if position in found:
            raise aux.error(f"the {what} {quoted(word.text)} is listed twice", word)
        found[position] = word
    doubtful = indexed and all(word.text in places for word in words)
    if doubtful and any(names[position] != word.text for position, word in found.items()):
        aux.reading.warn(f"{keyword} is read as indices from 0, not as the {what}s' names", words[0].line)
    return list(found)


def _named(aux: Statements, word: Word, what: str, places: dict[str | None, list[int]]) -> int:
    """A column has lost the characters that a proof cannot write."""
    name = re.sub(r"^#|[=;]", "_", word.text) if what == "column" else word.text
    if name not in places:
        raise aux.error(f"the model has no {what} {quoted(word.text)}", word)
    if len(places[name]) > 1 or (name != word.text and f"{name}_" in places):
        raise aux.error(f"{quoted(word.text)} may mean more than one {what} of the model", word)
    return places[name][0]


def _interdiction(
    model: QIP, columns: list[int], rows: list[list[int]], aux: Statements
) -> tuple[QIP, list[int], list[list[int]]]:
    """The larger model, with its columns and its stated rows. `model` holds only the follower."""
    count, costs = len(columns), aux.numbers("IC")
    if len(costs) != count:
        raise aux.error(f"the count is {len(costs)}, but the model has {count} columns", aux.single("N"))
    taken, switches, links = {variable.name for variable in model.variables}, [], []
    for k, v in enumerate(columns):
        variable = model.variables[v]
        if variable.upper == inf:
            cause = f"the column {quoted(variable.name)} needs an upper bound, since it can be interdicted"
            raise aux.error(cause, aux.words["IC"][k])
        name = f"interdict_{variable.name}"
        while name in taken:
            name += "_"
        taken.add(name)
        switches.append(Variable(name, False, 0, 1))
        terms = ((v, 1), (count + k, variable.upper)) if variable.upper else ((v, 1),)
        links.append(Row(terms, "<=", variable.upper, name))
    budget = Row(
        tuple((count + k, a) for k, a in enumerate(costs) if a), "<=", aux.numbers("IB")[0], "budget"
    )
    goal, size = model.objective, len(model.rows)
    larger = replace(
        model,
        variables=(*model.variables, *switches),
        rows=(*model.rows, budget, *links),
        objective=goal and Objective(tuple((v, -a) for v, a in goal.terms), -goal.constant, goal.maximize),
        constant_objective=-model.constant_objective,
    )
    return (
        larger,
        [*range(count, 2 * count), *columns],
        [[size], *rows, *[[size + 1 + k] for k in range(count)]],
    )


def _require_whole_follower(aux: Statements, columns: list[int], rows: list[int], size: int) -> None:
    count = len(columns)
    if min(columns, default=count) < count:
        cause = f"with interdiction the follower has the columns {count} to {2 * count - 1}"
        raise aux.error(cause, aux.words["LC"][columns.index(min(columns))])
    if not set(range(size - count, size)) <= set(rows):
        cause = f"with interdiction the follower's rows include {size - count} to {size - 1}, which block it"
        raise aux.error(cause, aux.single("M"))
