"""A regulator pays for retooling and grants a permit, and a firm then produces what pays it best.

The firm is a follower: it has its own rows and its own objective, which is not the regulator's opposite.
"""

import numpy as np

import equips

PROFIT, HOURS, EMISSION = np.array([7, 5, 3]), np.array([3, 3, 2]), np.array([5, 2, 1])
JOBS, SHIFT, RETOOLING = np.array([2, 4, 2]), 12, np.array([0, 3, 1])

model = equips.Model()
retooled = model.exists("retooled", 3)
permit = model.exists("permit", lb=8, ub=20)

firm = model.follower()
output = firm.exists("output", 3, ub=4)
firm.add(HOURS @ output <= SHIFT, name="hours")
firm.add(EMISSION @ output <= permit, name="permit")
firm.add(output <= 1 + 3 * retooled, name="lines")
firm.maximize(PROFIT @ output)

model.add(RETOOLING @ retooled <= 3, name="budget")
model.maximize(2 * JOBS @ output - EMISSION @ output - RETOOLING @ retooled)

result = model.solve(proof="bilevel.pf")
print(
    "the regulator pays to retool lines",
    retooled.value(result).nonzero()[0],
    "and permits",
    permit.value(result),
)
print("the firm makes", output.value(result), "and earns", result.follower_objective)
print(model.check("bilevel.pf").message)
