"""An optimistic bilevel program as a game of two moves. `docs/bilevel.md` specifies it.

The existential player sets the leader's and the follower's variables. The universal player then offers a
rival reply, and wins if that is better for the follower.
"""

from collections.abc import Iterable
from dataclasses import replace

from equips.errors import InputError
from equips.qip import QIP, Follower, Objective, Row, Variable


def game(model: QIP, variables: Iterable[int], rows: Iterable[int], objective: Objective | None) -> QIP:
    """`model` holds both players' variables and rows, and the leader's objective. The other arguments are
    the follower's, by position."""
    if model.uncertainty or any(variable.universal or variable.gate for variable in model.variables):
        raise InputError("a bilevel program has no universal variables or rows, and no gates", model.source)
    if any(part is not None and part.products for part in (*model.rows, model.objective, objective)):
        raise InputError("a bilevel program has no products of variables", model.source)
    follower = Follower(tuple(sorted(set(variables))), objective)
    rival = {v: copy for copy, v in enumerate(follower.variables, len(model.variables))}
    costs = [(v, a) for v, a in objective.terms if v in rival] if objective else []
    if objective is None or not costs:
        return replace(model, follower=follower)  # every reply is optimal
    excess = (*[(v, -a) for v, a in costs], *[(rival[v], a) for v, a in costs])
    optimal = Row(excess, "<=" if objective.maximize else ">=", 0, "follower_optimal")
    as_good = Row(excess, ">=" if objective.maximize else "<=", 0, "rival_as_good")
    constraints = [
        replace(row, terms=tuple((rival.get(v, v), a) for v, a in row.terms))
        for row in (model.rows[position] for position in sorted(set(rows)))
        if any(v in rival for v, _ in row.terms)
    ]
    if all(v >= len(model.variables) for row in constraints for v, _ in row.terms):
        constraints.append(as_good)  # so that the game is decision-dependent, and may be infeasible
    return replace(
        model,
        variables=(*model.variables, *_copies(model, follower)),
        rows=(*model.rows, optimal),
        uncertainty=tuple(constraints),
        follower=follower,
    )


def _copies(model: QIP, follower: Follower) -> list[Variable]:
    taken, copies = {variable.name for variable in model.variables}, []
    for v in follower.variables:
        name = model.variables[v].name
        while name in taken:
            name += "'"
        taken.add(name)
        copies.append(replace(model.variables[v], name=name, universal=True))
    return copies
