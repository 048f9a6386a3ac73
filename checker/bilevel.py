"""The game of a bilevel program. `docs/trust.md` says why its value is the program's optimum."""

import os
import re
from collections.abc import Sequence
from math import inf

from checker.auxiliary import Auxiliary
from checker.errors import InstanceError, quoted
from checker.exact import Number
from checker.instance import Instance, Row, scaled
from checker.qlp.tokens import LABEL, NAME, NUMBER


def model_path(aux: Auxiliary, path: str) -> str:
    """The file that the AUX file at `path` names, or else the one of the same stem."""
    named = aux.stated["model"]
    stem = re.sub(r"(?i)(?:\.mps|\.lp)?(?:\.[^./]*)??(?:\.gz|\.xz)?\Z", "", path, count=1)
    for token in named:
        if found := _first_file([os.path.join(os.path.dirname(path), token.text)]):
            return found
    mps, lp = _first_file([stem + ".mps", stem + ".MPS"]), _first_file([stem + ".lp", stem + ".LP"])
    if (found := mps or lp) and not (mps and lp):
        return found
    cause = "there is an MPS and an LP file of this stem" if found else "the model cannot be found"
    raise InstanceError(f"{cause}; name the model with --model", named[0].line if named else None)


def _first_file(paths: list[str]) -> str | None:
    return next(filter(os.path.isfile, [path + end for path in paths for end in ("", ".gz", ".xz")]), None)


def order_of_use(model: Instance, text: str) -> list[int]:
    """An index counts the columns of an LP file in the order in which its text first uses them."""
    first: dict[str, int] = {}
    for match in re.finditer(rf"\\.*|(?<!\S){LABEL}\s*:|{NUMBER}|(?P<name>{NAME})", text):
        first.setdefault(match["name"], match.start())
    return sorted(range(len(model.names)), key=lambda v: first.get(model.names[v], inf))


def bilevel_game(aux: Auxiliary, model: Instance, columns: Sequence[int]) -> Instance:
    """`columns` has the variable for each index."""
    halves: dict[object, list[int]] = {}
    for r, row in enumerate(model.rows):
        halves.setdefault((row.line, row.name, *sorted(row.terms)), []).append(r)
    stated, size = list(halves.values()), len(columns)
    if aux.interdiction:
        budget = len(model.rows)
        model = _with_interdiction(aux, model, columns)
        columns = [*range(size, 2 * size), *columns]
        stated = [[budget], *stated, *[[r] for r in range(budget + 1, len(model.rows))]]
    variables = [columns[k] for k in aux.select("columns", [model.names[v] for v in columns])]
    rows = {r for k in aux.select("rows", [model.rows[r].name for r, *_ in stated]) for r in stated[k]}
    if aux.interdiction:
        if any(v >= size for v in variables):
            raise aux.stated["columns"][0].error("with interdiction, the first columns are the leader's")
        if not rows.issuperset(range(len(model.rows) - size, len(model.rows))):
            raise aux.stated["row count"][0].error("with interdiction, the last rows are the follower's")
    direction = aux.direction()
    cost = {v: direction * token.value() for v, token in zip(variables, aux.stated["objective"], strict=True)}
    return _with_rival(model, cost, sorted(rows)) if any(cost.values()) else model


def _with_rival(model: Instance, cost: dict[int, Number], rows: list[int]) -> Instance:
    """The follower minimises `cost`, which has each of its variables, subject to these rows."""
    own = sorted(cost)
    copy = {v: len(model.names) + k for k, v in enumerate(own)}
    worse = {v: -a for v, a in cost.items()} | {copy[v]: a for v, a in cost.items()}
    feasible = [
        row._replace(terms={copy.get(v, v): a for v, a in row.terms.items()})
        for row in map(model.rows.__getitem__, rows)
        if not copy.keys().isdisjoint(row.terms)
    ]
    if all(min(row.terms) >= len(model.names) for row in feasible):
        feasible.append(Row(*scaled(worse, 0, -1), name="rival_as_good"))
    return model._replace(
        names=_extended(model.names, [model.names[v] + "'" for v in own], "'"),
        universal=model.universal + [True] * len(own),
        lower=model.lower + [model.lower[v] for v in own],
        upper=model.upper + [model.upper[v] for v in own],
        continuous=model.continuous | {copy[v] for v in own if v in model.continuous},
        rows=[*model.rows, Row(*scaled(worse, 0, 1), name="follower_optimal")],
        uncertainty=feasible,
    )


def _with_interdiction(aux: Auxiliary, model: Instance, columns: Sequence[int]) -> Instance:
    """Adds the leader, whose k-th variable holds the follower's k-th column at 0 or below."""
    size, costs = len(columns), aux.stated["costs"]
    if len(costs) != size:
        raise aux.stated["column count"][0].error(f"the model has {size} columns, and not {len(costs)}")
    names = _extended(model.names, [f"interdict_{model.names[v]}" for v in columns], "_")
    spent = {size + k: token.value() for k, token in enumerate(costs)}
    rows = [*model.rows, Row(*scaled(spent, aux.stated["budget"][0].value(), -1), name="budget")]
    for k, v in enumerate(columns):
        upper = model.upper[v]
        if isinstance(upper, float):
            raise costs[k].error(f"the column {quoted(names[v])} can be interdicted, but has no upper bound")
        rows.append(Row(*scaled({v: 1, size + k: upper}, upper, -1), name=names[size + k]))
    goal = model.objective
    return model._replace(
        names=names,
        universal=[False] * len(names),
        lower=model.lower + [0] * size,
        upper=model.upper + [1] * size,
        rows=rows,
        objective=goal
        and goal._replace(terms={v: -a for v, a in goal.terms.items()}, constant=-goal.constant),
    )


def _extended(names: list[str], more: list[str], mark: str) -> list[str]:
    """Each further name gets as many marks as make it new."""
    distinct = dict.fromkeys(names)
    for name in more:
        while name in distinct:
            name += mark
        distinct[name] = None
    return list(distinct)
