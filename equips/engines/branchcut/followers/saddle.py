"""The reply whose cut bounds a branch best, from one linear program.

If each link costs the follower its rate while it blocks, the follower's program and the leader's relaxation
have a saddle point. Dualising the leader's side finds it, as Wood (1993) does for flows. Cuts at the leader's
points alone would need hundreds of rounds to get there.
"""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

import numpy as np

from certify.branching.matrix import Array, floats
from certify.branching.plugins import Subproblem
from certify.clock import Clock
from certify.exact.linear.highs import LinearProgram, Status, sparse
from equips.engines.branchcut.followers.roles import Roles

_THRIFT = 1e-5  # of a rate, so that a reply does nothing that is of no use


class Saddle(NamedTuple):
    """Both are fractional. The `move` has a value for each blocker. The leader can push the
    follower's aim, with the charges, to about `value`."""

    reply: Array
    move: dict[int, float]
    value: float


class SaddleProgram:
    """Its columns are the follower's variables, then the multipliers of the leader's upper bounds, lower
    bounds and rows. A row for each variable of the leader's says that they make up for what it gains."""

    def __init__(
        self, roles: Roles, rates: Mapping[int, float], charges: Mapping[int, float], clock: Clock
    ) -> None:
        game, size, count = roles.game, roles.size, len(roles.variables)
        self.roles, self.rates = roles, dict(rates)
        twins = set(roles.mirror.twins.values()) if roles.mirror else set()
        limits = [row for row in roles.leader_rows if twins.isdisjoint(row.variables())]
        gains: list[dict[int, float]] = [{count + v: 1.0, count + size + v: -1.0} for v in range(size)]
        constants = [charges.get(v, 0.0) for v in range(size)]
        for number, row in enumerate(limits, count + 2 * size):
            for v, a in row.terms:
                gains[v][number] = -float(a)
        self._aim = floats([roles.aim.get(v, 0) for v in roles.variables])
        self._offset, self._thrift = 0.0, np.zeros(count)
        for position, link in roles.links.items():
            x, slope = link.blocker >> 1, -rates[position] if link.blocker & 1 else rates[position]
            constants[x] += slope * float(link.blocked)
            self._offset -= slope * float(link.blocked * roles.rest(link.blocker))
            for v, a in link.terms:
                self._thrift[v - size] -= _THRIFT * rates[position] * a
                gains[x][v - size] = gains[x].get(v - size, 0) + slope * a
                self._aim[v - size] += slope * a * roles.rest(link.blocker)
        self._limits = -floats([row.rhs for row in limits])
        multipliers = 2 * size + len(limits)
        self.program = LinearProgram(clock, presolve="off")
        self.program.add_columns(
            np.concatenate((floats(game.lower[size:]), np.zeros(multipliers))),
            np.concatenate((floats(game.upper[size:]), np.full(multipliers, inf))),
        )
        self.program.add_rows(constants, constants, sparse(gains))
        own = [(row.terms, row.rhs) for row in roles.follower_rows if row.terms and row.terms[0][0] >= size]
        own += [(link.terms, link.free) for link in roles.links.values()]
        rows = sparse([{v - size: float(a) for v, a in terms} for terms, _ in own])
        self.program.add_rows(floats([rhs for _, rhs in own]), np.full(len(own), inf), rows)

    def solve(self, node: Subproblem) -> Saddle | None:
        sides = 2 * np.array([node.matrix.columns[v] for v in range(self.roles.size)])
        box = node.box.floats
        self.program.set_costs(
            np.concatenate((self._aim + self._thrift, -box[sides + 1], -box[sides], self._limits))
        )
        if self.program.solve() is not Status.OPTIMAL:
            return None
        point, duals = self.program.solution()
        reply, move = point[: len(self._aim)], {v: float(duals[v]) for v in self.roles.linking}
        return Saddle(reply, move, self.program.cost() + self._offset - float(self._thrift @ reply))
