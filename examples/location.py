"""Open warehouses and size them, see the demand, then ship: two-stage robust location-transportation.

The data are those of Zeng and Zhao, "Solving two-stage robust optimization problems using a
column-and-constraint generation method" (Operations Research Letters, 2013), whose optimum is 33680.
"""

import numpy as np

import equips

OPENING, PER_UNIT, LARGEST = np.array([400, 414, 326]), np.array([18, 25, 20]), 800
SHIPPING = np.array([[22, 33, 24], [33, 23, 30], [20, 25, 27]])
USUAL, EXTRA = np.array([206, 274, 220]), 40

model = equips.Model()
opened = model.exists("opened", 3)
capacity = model.exists("capacity", 3, integer=False)
surge = model.forall("surge", 3, ub=1, integer=False)
shipped = model.exists("shipped", (3, 3), integer=False)

model.add_uncertainty(surge.sum() <= 1.8, surge[0] + surge[1] <= 1.2)
model.add(capacity <= LARGEST * opened, name="size")
model.add(shipped.sum(axis=1) <= capacity, name="supply")
model.add(shipped.sum(axis=0) >= USUAL + EXTRA * surge, name="demand")
model.minimize(OPENING @ opened + PER_UNIT @ capacity + (SHIPPING * shipped).sum())

result = model.solve(proof="location.pf")
print("worst-case cost:", result.objective)
print("capacities:", capacity.value(result).astype(float))

play = equips.Strategy(result).play({surge: [0.5, 0.5, 0.5]})
print(f"if each demand rises by 20, this costs {play.objective:.1f}:")
print(play.move[shipped].astype(float).round(1))
print(model.check("location.pf").message)
