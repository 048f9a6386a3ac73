"""Knapsack interdiction: guard some goods, then a thief packs the most valuable load of the others.

What the thief may take depends on the guard's move, so the uncertainty is decision-dependent.
"""

import numpy as np

import equips

VALUE = np.array([9, 7, 6, 6, 4, 3, 3, 2])
WEIGHT = np.array([5, 4, 4, 3, 2, 2, 1, 1])
EFFORT = np.array([4, 3, 3, 2, 2, 1, 1, 1])
CAPACITY, BUDGET = 10, 7

model = equips.Model()
guarded = model.exists("guarded", len(VALUE))
taken = model.forall("taken", len(VALUE))

model.add(EFFORT @ guarded <= BUDGET, name="budget")
model.add_uncertainty(WEIGHT @ taken <= CAPACITY, name="capacity")
model.add_uncertainty(taken + guarded <= 1, name="guard")
model.minimize(VALUE @ taken)

result = model.solve(proof="interdiction.pf")
print("value lost in the worst case:", result.objective)
print("guard:", guarded.value(result).nonzero()[0])

# The same proof holds the thief's strategy, which takes at least that value from any plan within the budget.
thief = equips.Strategy(result, player="forall")
play = thief.play({guarded: VALUE >= 7})
print(
    "with the two dearest goods guarded, the thief takes",
    play.move[taken].nonzero()[0],
    "worth",
    play.objective,
)
print(model.check("interdiction.pf").message)
