# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""Looks for sums of rows whose mixed-integer rounding cuts off a point (Marchand and Wolsey, 2001).

It works in floating point, and only proposes. `scoring.pxd` gives the C types for the compiled build.
"""

from math import sqrt
from typing import Any, NamedTuple

from certify.native import is_compiled

COMPILED = is_compiled(__file__)

CONTINUOUS, WHOLE, NO_SLACK = 0, 1, 2
"""The kinds of a row's slack."""

LEAST_PART = 0.005  # of the divisor, in the remainder of the right side; less would make the cut unstable
ACTIVE = NO_LESS = 1e-6  # a smaller slack counts as none; the second name is a C variable
NOISE = 1e-11  # of the largest coefficient
DIVISORS, HALVINGS, FLIPS = 8, 3, 20  # the most that are tried


class Proposal(NamedTuple):
    """A cut that lies `depth` beyond the point, with the normal `direction` on `columns`. Its divisor is
    the coefficient of `column`, halved so often. `flipped` columns are measured from their farther bound."""

    depth: float
    columns: list[int]
    direction: list[float]
    column: int
    halvings: int
    flipped: list[int]


class Scorer:
    """Sums rows of a matrix at one point; see `Snapshot` for the arrays. Its *items* are the whole slacks of
    the sum: those of integer columns from a bound, and those of rows over integers. It proposes no cut of
    more than `longest` terms."""

    def __init__(self, arrays: dict[str, Any], longest: int) -> None:
        if not COMPILED:
            arrays = {name: array.tolist() for name, array in arrays.items()}
        self.starts, self.indices, self.values = arrays["starts"], arrays["indices"], arrays["values"]
        self.rhs, self.kind, self.slack = arrays["rhs"], arrays["kind"], arrays["slack"]
        self.step, self.norm, self.burden = arrays["step"], arrays["norm"], arrays["burden"]
        self.integer, self.sign, self.base = arrays["integer"], arrays["sign"], arrays["base"]
        self.distance, self.width, self.unit = arrays["distance"], arrays["width"], arrays["unit"]
        self.partner, self.ratio = arrays["partner"], arrays["ratio"]
        self.holder_starts, self.holders = arrays["holder_starts"], arrays["holders"]
        self.held = arrays["held"]
        zeros, whole_zeros = arrays["zeros"], arrays["whole_zeros"]
        self.total, self.substituted, self.weights = zeros.copy(), zeros.copy(), zeros.copy()
        self.item_size, self.item_slack, self.item_norm = zeros.copy(), zeros.copy(), zeros.copy()
        self.divisors = zeros.copy()
        self.longest = longest
        self.support, self.present, self.rows = whole_zeros.copy(), whole_zeros.copy(), whole_zeros.copy()
        self.item_column, self.active = whole_zeros.copy(), whole_zeros.copy()
        self.terms = self.count = self.items = self.actives = self.ticks = 0
        self.right = self.left = self.above = self.below = self.continuous_norm = self.violation = (
            self.largest
        ) = 0.0

    def clear(self) -> None:
        for k in range(self.terms):
            j = self.support[k]
            self.total[j] = 0.0
            self.present[j] = 0
        self.terms = self.count = 0
        self.right = 0.0

    def _touch(self, j: int) -> None:
        if not self.present[j]:
            self.present[j] = 1
            self.support[self.terms] = j
            self.terms += 1

    def add(self, row: int, weight: float) -> None:
        self.rows[self.count] = row
        self.weights[self.count] = weight
        self.count += 1
        self.right += weight * self.rhs[row]
        for entry in range(self.starts[row], self.starts[row + 1]):
            j = self.indices[entry]
            self._touch(j)
            self.total[j] += weight * self.values[entry]
        self.ticks += 50 + 5 * (self.starts[row + 1] - self.starts[row])

    def along_path(self, row: int, length: int) -> tuple[Proposal, list[tuple[int, int]]] | None:
        """Start with a row, and cancel the continuous columns that are farthest from their bounds.
        The best proposal on the way, with each row that was added and the column that it cancels."""
        self.clear()
        self.add(row, 1.0)
        path: list[tuple[int, int]] = []
        best = self.best([])
        steps = 0
        while len(path) < length:
            holder = self._next_holder()
            if holder < 0:
                break
            other = self.holders[holder]
            j = self.indices[self.held[holder]]
            self.add(other, -self.total[j] / self.values[self.held[holder]])
            self.total[j] = 0.0
            path.append((other, j))
            found = self.best([])
            if found is not None and (best is None or found.depth > best.depth):
                best, steps = found, len(path)
        return None if best is None else (best, path[:steps])

    def _next_holder(self) -> int:
        """A row that can cancel the column that weighs most, and brings in the least."""
        chosen = -1
        most = 0.0
        for k in range(self.terms):
            j = self.support[k]
            weight = abs(self.total[j]) * self.distance[j]
            if self.integer[j] or weight <= most or self.distance[j] <= NO_LESS * self.unit[j]:
                continue
            least = -1.0
            for holder in range(self.holder_starts[j], self.holder_starts[j + 1]):
                row = self.holders[holder]
                burden = self.burden[row] / abs(self.values[self.held[holder]])
                if (least < 0 or burden < least) and not self._has(row):
                    least, chosen, most = burden, holder, weight
            self.ticks += 10 * (self.holder_starts[j + 1] - self.holder_starts[j])
        return chosen

    def _has(self, row: int) -> bool:
        for k in range(self.count):  # noqa: SIM110
            if self.rows[k] == row:
                return True
        return False

    def _continuous(self, size: float, slack: float, norm: float) -> None:
        if size > 0:
            self.above += size * slack
            self.continuous_norm += size * size * norm * norm
        else:
            self.below -= size * slack

    def _item(self, column: int, size: float, slack: float, norm: float) -> None:
        k = self.items
        self.item_column[k], self.item_size[k] = column, size
        self.item_slack[k], self.item_norm[k] = slack, norm * norm
        self.items += 1

    def _substitute(self) -> None:
        """Write the sum over slacks."""
        self.items = 0
        self.left = self.right
        self.above = self.below = self.continuous_norm = largest = 0.0
        for k in range(self.terms):
            j = self.support[k]
            largest = max(largest, abs(self.total[j]) * self.unit[j])
        self.largest = largest
        for k in range(self.terms):
            j = self.support[k]
            a = self.total[j]
            if self.integer[j]:
                self.substituted[j] += a
            elif abs(a) * self.unit[j] > NOISE * largest:
                self.left -= a * self.base[j]
                self._continuous(a * self.sign[j], self.distance[j], self.unit[j])
                if self.partner[j] >= 0:
                    self._touch(self.partner[j])
                    self.substituted[self.partner[j]] += a * self.ratio[j]
        for k in range(self.terms):
            j = self.support[k]
            a = self.substituted[j]
            self.substituted[j] = 0.0
            self.left -= a * self.base[j]
            if abs(a) > NOISE * largest and self.width[j] > 0:
                self._item(j, a * self.sign[j], self.distance[j], 1.0)
        for k in range(self.count):
            row = self.rows[k]
            step = self.step[row]
            if self.kind[row] == WHOLE:
                self._item(-1 - row, -self.weights[k] * step, self.slack[row] / step, self.norm[row] / step)
            elif self.kind[row] == CONTINUOUS:
                self._continuous(-self.weights[k], self.slack[row], self.norm[row])
        self.ticks += 200 + 30 * (self.terms + self.count)

    def _flip(self, k: int) -> None:
        width = self.width[self.item_column[k]]
        self.left -= self.item_size[k] * width
        self.item_size[k] = -self.item_size[k]
        self.item_slack[k] = width - self.item_slack[k]

    def _score(self, divisor: float) -> float:
        """About the square of the distance by which the cut misses the point."""
        right = self.left / divisor
        if abs(right) > 1e9:
            return 0.0
        part = _part(right)
        if part < LEAST_PART or part > 1 - LEAST_PART:
            return 0.0
        violation = part * (1 - part) - (self.above * (1 - part) + self.below * part) / divisor
        for at in range(self.actives):
            k = self.active[at]
            own = _part(self.item_size[k] / divisor)
            violation -= min(own * (1 - part), (1 - own) * part) * self.item_slack[k]
        self.ticks += 30 + 8 * self.actives
        if violation < 1e-4 * part:
            return 0.0
        self.violation = violation
        norm = self.continuous_norm / (divisor * divisor)
        for k in range(self.items):
            size = self.item_size[k] / divisor
            own = _part(size)
            coefficient = part * (size - own) + min(own, part)
            norm += coefficient * coefficient * self.item_norm[k]
        self.ticks += 8 * self.items
        return float(violation * violation / (norm + 1e-12))

    def _is_new(self, divisor: float, tried: int) -> bool:
        for k in range(tried):  # noqa: SIM110
            if abs(self.divisors[k] - divisor) < 1e-6 * divisor:
                return False
        return True

    def best(self, flipped: list[int]) -> Proposal | None:
        """For the sum as it stands, with these columns measured from their farther bound to begin with."""
        self._substitute()
        self.actives = 0
        largest = -1
        for k in range(self.items):
            if flipped and self.item_column[k] in flipped:
                self._flip(k)
            if self.item_slack[k] > NO_LESS:
                self.active[self.actives] = k
                self.actives += 1
            if self.item_column[k] >= 0 and (
                largest < 0 or abs(self.item_size[k]) > abs(self.item_size[largest])
            ):
                largest = k
        if largest < 0 or not self.actives:
            return None
        chosen = -1
        tried = 0
        most = 0.0
        for at in range(self.actives + 1):
            k = self.active[at] if at < self.actives else largest
            divisor = abs(self.item_size[k])
            if self.item_column[k] < 0 or divisor < 1e-5 * abs(self.item_size[largest]):
                continue
            if (tried < DIVISORS or k == largest) and self._is_new(divisor, tried):
                self.divisors[tried] = divisor
                tried += 1
                score = self._score(divisor)
                if score > most:
                    chosen, most = k, score
        return None if chosen < 0 else self._refined(chosen, most, set(flipped))

    def _refined(self, chosen: int, most: float, flipped: set[int]) -> Proposal | None:
        divisor = trial = abs(self.item_size[chosen])
        halvings = 0
        for count in range(1, HALVINGS + 1):
            trial /= 2
            score = self._score(trial)
            if score > most * 1.001:
                divisor, halvings, most = trial, count, score
        for at in range(min(self.actives, FLIPS)):
            k = self.active[at]
            if self.item_column[k] >= 0 and self.width[self.item_column[k]] < 1e4:
                self._flip(k)
                score = self._score(divisor)
                if score > most * 1.001:
                    most = score
                    flipped ^= {self.item_column[k]}
                else:
                    self._flip(k)
        self._score(divisor)
        self._expand(divisor, flipped)
        return self._proposal(self.item_column[chosen], halvings, list(flipped))

    def _expand(self, divisor: float, flipped: set[int]) -> None:
        """Put the cut's coefficients on the columns into `substituted`."""
        part = _part(self.left / divisor)
        for k in range(self.items):
            size = self.item_size[k] / divisor
            own = _part(size)
            coefficient = part * (size - own) + min(own, part)
            j = self.item_column[k]
            if j < 0:
                self._spread(-1 - j, coefficient / self.step[-1 - j])
            else:
                self.substituted[j] += coefficient * (
                    -self.sign[j] if flipped and j in flipped else self.sign[j]
                )
        for k in range(self.count):
            if self.kind[self.rows[k]] == CONTINUOUS and self.weights[k] < 0:
                self._spread(self.rows[k], -self.weights[k] / divisor)
        for k in range(self.terms):
            j = self.support[k]
            a = self.total[j]
            if not self.integer[j] and a * self.sign[j] * self.unit[j] > NOISE * self.largest:
                self.substituted[j] += a / divisor
                if self.partner[j] >= 0:
                    self.substituted[self.partner[j]] -= a / divisor * self.ratio[j]

    def _spread(self, row: int, weight: float) -> None:
        if weight:
            for entry in range(self.starts[row], self.starts[row + 1]):
                self.substituted[self.indices[entry]] += weight * self.values[entry]
            self.ticks += 3 * (self.starts[row + 1] - self.starts[row])

    def _proposal(self, column: int, halvings: int, flipped: list[int]) -> Proposal | None:
        norm = 0.0
        for k in range(self.terms):
            j = self.support[k]
            norm += (self.substituted[j] * self.unit[j]) * (self.substituted[j] * self.unit[j])
        norm = sqrt(norm)
        columns, direction = [], []
        for k in range(self.terms):
            j = self.support[k]
            if abs(self.substituted[j]) * self.unit[j] > 1e-7 * norm:
                columns.append(j)
                direction.append(self.substituted[j] * self.unit[j] / norm)
            self.substituted[j] = 0.0
        self.ticks += 2000 + 60 * self.terms
        if not 0 < len(columns) <= self.longest:
            return None
        return Proposal(self.violation / norm, columns, direction, column, halvings, flipped)


def _part(x: float) -> float:
    """Of a number, beyond the whole one below it."""
    if abs(x) > 1e15:
        return 0.0
    whole = int(x)
    return x - whole if whole <= x else x - whole + 1
