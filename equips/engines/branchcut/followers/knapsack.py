"""The 0/1 knapsack problem, by dynamic programming outwards from the greedy solution (Pisinger's idea of an
expanding core). Few items near the greedy solution's end are ever looked at."""

from collections.abc import Sequence

from gmpy2 import mpq

from certify.clock import MICRO, Clock

_ITEM, _STATE = MICRO, MICRO // 2  # ticks


def best_packing(
    values: Sequence[int], weights: Sequence[int], capacity: int, floor: int, clock: Clock
) -> list[int] | None:
    """The items of a most valuable packing, if that is worth more than `floor`. No weight is negative."""
    free = [i for i, value in enumerate(values) if value > 0 and not weights[i]]
    items = [i for i, value in enumerate(values) if value > 0 and 0 < weights[i] <= capacity]
    items.sort(key=lambda i: mpq(weights[i], values[i]))
    clock.charge(_ITEM * len(values))
    end, room, worth = 0, capacity, sum([values[i] for i in free])
    while end < len(items) and weights[items[end]] <= room:
        room, worth, end = room - weights[items[end]], worth + values[items[end]], end + 1
    # A state is the overweight, the value negated, and a bit for each change to the greedy solution.
    states, best = [(-room, -worth, 0)], None
    dropped, added = end - 1, end
    while states:
        clock.check(_STATE * len(states))
        # The next items bound what a unit of weight can still gain, and what shedding one must cost.
        gain, per = (values[items[added]], weights[items[added]]) if added < len(items) else (0, 1)
        loss, by = (values[items[dropped]], weights[items[dropped]]) if dropped >= 0 else (1, 0)
        kept, cheapest = [], 1
        for state in states:
            over, cost, changed = state
            if cost >= cheapest:
                continue
            cheapest = cost
            if over <= 0 and -cost > floor:
                floor, best = -cost, changed
            if (
                -over * gain >= (floor + 1 + cost) * per
                if over <= 0
                else -over * loss >= (floor + 1 + cost) * by
            ):
                kept.append(state)
        if dropped < 0 or (added < len(items) and added - end < end - dropped):
            if added == len(items):
                break
            weight, value, bit, added = per, gain, 1 << added, added + 1
        else:
            weight, value, bit, dropped = -by, -loss, 1 << dropped, dropped - 1
        states = sorted(kept + [(over + weight, cost - value, changed | bit) for over, cost, changed in kept])
    return None if best is None else free + [i for k, i in enumerate(items) if (k < end) != (best >> k & 1)]
