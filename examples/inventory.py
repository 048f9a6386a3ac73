"""Three factories supply one warehouse for 24 periods, and each period's demand is off by up to 20%.

The data are those of Ben-Tal, Goryashko, Guslitzer and Nemirovski, "Adjustable robust solutions of
uncertain linear programs" (Mathematical Programming, 2004). RSOME's manual finds 44272.83 with affine
rules. The proof shows that no policy of any kind does better.
"""

import numpy as np

import equips

PERIODS, PER_PERIOD, IN_TOTAL = 24, 567, 13600
LEAST_STOCK, MOST_STOCK = 500, 2000
SEASON = 1 + np.sin(np.pi * np.arange(PERIODS) / 12) / 2
# Numbers are taken exactly, so floats are rounded to the digits that are meant.
PRICE = np.outer(SEASON, [1, 1.5, 2]).round(6)
LOW, HIGH = (800 * SEASON).round(4), (1200 * SEASON).round(4)

model = equips.Model()
made, demands, stock = [], [], LEAST_STOCK
for t in range(PERIODS):
    made.append(model.exists(f"made{t}", 3, ub=PER_PERIOD, integer=False))
    demands.append(model.box(f"demand{t}", LOW[t], HIGH[t]))
    stock = stock + made[t].sum() - demands[t]
    model.add(stock >= LEAST_STOCK, stock <= MOST_STOCK, name=f"stock{t}")
production = np.vstack(made)
model.add(production.sum(axis=0) <= IN_TOTAL, name="total")
model.minimize((PRICE * production).sum())

result = model.solve(proof="inventory.pf")
print(f"worst-case cost: {result.objective:.2f}")

strategy = equips.Strategy(result)
play = strategy.play(*((LOW + HIGH) / 2).round(4))
print(f"with the nominal demand: {play.objective:.2f}")
print(strategy.verdict.message)
