"""Random games in stages whose positions merge. Each comes with its answer, from a recursion of its own."""

from functools import cache, partial
from math import inf
from random import Random

from tests.solver.support import qlp


def _sum(terms):
    return " ".join(f"{a:+} {name}" for a, name in terms)


def _words(cost):
    return "FALSE" if cost == inf else f"OPTIMAL {cost}"


def inventory(seed, periods, stock="E"):
    """Orders in lots with a setup cost, then demand within a budget; an equality keeps the stock, which is
    continuous if `stock` is C."""
    rng = Random(seed)
    most, lot, budget = rng.randint(2, 4), rng.randint(2, 3), rng.randint(1, periods)
    room = rng.randint(6, 14)
    data = [[rng.randint(1, top) for top in (5, 9, 3, 4)] for _ in range(periods)]
    variables, rows, cost = [], [], []
    for t, (price, setup, holding, demand) in enumerate(data):
        variables += [f"E y{t} 0 1", f"E x{t} 0 {most}", f"A d{t} 0 2", f"{stock} s{t} 0 {room}"]
        earlier = f"+ s{t - 1}" if t else ""
        rows += [f"x{t} - {most} y{t} <= 0", f"{lot} x{t} {earlier} - d{t} - s{t} = {demand}"]
        cost += [(price, f"x{t}"), (setup, f"y{t}"), (holding, f"s{t}")]

    @cache
    def value(t, held, left):
        if t == periods:
            return 0
        price, setup, holding, demand = data[t]

        def after(x, d):
            s = held + lot * x - demand - d
            return holding * s + value(t + 1, s, left - d) if 0 <= s <= room else inf

        return min(
            price * x + setup * (x > 0) + max(after(x, d) for d in range(min(left, 2) + 1))
            for x in range(most + 1)
        )

    limit = f"{_sum((1, f'd{t}') for t in range(periods))} <= {budget}"
    qip = qlp("\n".join(rows), ";".join(variables), f"MINIMIZE\n{_sum(cost)}", limit)
    return qip, _words(value(0, 0, budget))


def selection(seed, periods):
    """Enough items must be picked on line, while the opponent raises exactly `budget` of the prices. What is
    paid is continuous."""
    rng = Random(seed)
    budget = rng.randint(1, periods - 1)
    data = [[rng.randint(1, top) for top in (9, 9, 4)] for _ in range(periods)]
    wanted = sum(weight for _, _, weight in data) // 2
    variables, rows, cost = [], [], []
    for t, (price, extra, _) in enumerate(data):
        variables += [f"A u{t} 0 1", f"E x{t} 0 1", f"C p{t} 0 {extra}"]
        rows.append(f"p{t} - {extra} x{t} - {extra} u{t} >= {-extra}")
        cost += [(price, f"x{t}"), (1, f"p{t}")]
    rows.append(f"{_sum((weight, f'x{t}') for t, (_, _, weight) in enumerate(data))} >= {wanted}")

    @cache
    def value(t, got, left):
        if not 0 <= left <= periods - t:
            return -inf
        if t == periods:
            return 0 if got >= wanted else inf
        price, extra, weight = data[t]
        return max(
            min(value(t + 1, got, left - u), price + extra * u + value(t + 1, got + weight, left - u))
            for u in (0, 1)
        )

    limit = f"{_sum((1, f'u{t}') for t in range(periods))} = {budget}"
    qip = qlp("\n".join(rows), ";".join(variables), f"MINIMIZE\n{_sum(cost)}", limit)
    return qip, _words(value(0, 0, budget))


def race(seed, periods):
    """Like Nim: the players add to a pile in turn. It must never hit a forbidden size after the existential
    player's move, and must end in a window."""
    rng = Random(seed)
    mine, theirs = rng.randint(2, 4), rng.randint(2, 3)
    forbidden = [rng.randint(2 * t, 5 * t + 3) for t in range(periods)]
    low = rng.randint(3 * periods, 5 * periods)
    high, big = low + rng.randint(1, 4), 8 * periods
    variables, rows, pile = [], [], []
    for t, size in enumerate(forbidden):
        variables += [f"E x{t} 1 {mine}", f"E above{t} 0 1", f"A u{t} 1 {theirs}"]
        pile.append((1, f"x{t}"))
        side = _sum([*pile, (-big, f"above{t}")])
        rows += [f"{side} <= {size - 1}", f"{side} >= {size + 1 - big}"]
        pile.append((1, f"u{t}"))
    rows += [f"{_sum(pile)} >= {low}", f"{_sum(pile)} <= {high}"]

    @cache
    def wins(t, size):
        if t == periods:
            return low <= size <= high
        return any(
            size + x != forbidden[t] and all(wins(t + 1, size + x + u) for u in range(1, theirs + 1))
            for x in range(1, mine + 1)
        )

    return qlp("\n".join(rows), ";".join(variables)), "TRUE" if wins(0, 0) else "FALSE"


def shipping(seed, periods):
    """Supply is bought against growing demand; at the end, two continuous flows and a continuous shortfall
    share rows."""
    rng = Random(seed)
    prices = [rng.randint(2, 7) for _ in range(periods)]
    near, far, penalty, capacity = rng.randint(1, 2), rng.randint(3, 4), rng.randint(8, 12), periods
    variables = [entry for t in range(periods) for entry in (f"E x{t} 0 2", f"A d{t} 0 2")]
    variables += [f"C f 0 {capacity}", f"C g 0 {2 * periods}", f"C short 0 {2 * periods}"]
    rows = [
        f"{_sum((1, f'x{t}') for t in range(periods))} - f - g >= 0",
        f"{_sum((-1, f'd{t}') for t in range(periods))} + f + g + short >= 0",
    ]
    cost = [
        *[(price, f"x{t}") for t, price in enumerate(prices)],
        (near, "f"),
        (far, "g"),
        (penalty, "short"),
    ]

    @cache
    def value(t, supply, demand):
        if t == periods:
            sent = min(supply, demand)
            return near * min(sent, capacity) + far * max(sent - capacity, 0) + penalty * (demand - sent)
        return min(
            prices[t] * x + max(value(t + 1, supply + x, demand + d) for d in range(3)) for x in range(3)
        )

    return qlp("\n".join(rows), ";".join(variables), f"MINIMIZE\n{_sum(cost)}"), _words(value(0, 0, 0))


FAMILIES = {
    "inventory": inventory,
    "continuous-inventory": partial(inventory, stock="C"),
    "selection": selection,
    "race": race,
    "shipping": shipping,
}
