"""Multistage robust assignment: give workers jobs now at known costs, or later at costs an opponent picks."""

import numpy as np

import equips

SIZE, STAGES, SCENARIOS = 3, 2, 2
random = np.random.default_rng(1)
cost_now = random.integers(1, 10, (SIZE, SIZE))
cost_later = random.integers(1, 20, (STAGES, SCENARIOS, SIZE, SIZE))

model = equips.Model()
now = model.exists("now", (SIZE, SIZE))
assigned, total = now, (cost_now * now).sum()
for stage, costs in enumerate(cost_later, 1):
    scenario = model.forall(f"scenario{stage}", SCENARIOS)
    model.add_uncertainty(scenario.sum() == 1)
    later = model.exists(f"later{stage}", (SIZE, SIZE))
    most = costs.max() * SIZE
    paid = model.exists(f"paid{stage}", ub=most, integer=False)
    # Only the chosen scenario's row binds.
    model.add(paid >= (costs * later).sum(axis=(1, 2)) - most * (1 - scenario))
    assigned, total = assigned + later, total + paid
model.add(assigned.sum(axis=0) == 1, assigned.sum(axis=1) == 1)
model.minimize(total)

result = model.solve(proof="assignment.pf")
print("worst-case cost:", result.objective)
print("assign now:", np.argwhere(now.value(result)).tolist())
print(model.check("assignment.pf").message)
