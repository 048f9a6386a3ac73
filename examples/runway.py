"""Runway scheduling: publish a slot for each aircraft, learn which are late, then pay for every change."""

import numpy as np

import equips

PREFERRED = np.array([0, 1, 1])
AIRCRAFT, SLOTS = len(PREFERRED), np.arange(5)
DELAY, LATE_AT_MOST, COST_OF_MOVING = 2, 1, 1.5

model = equips.Model()
planned = model.exists("planned", (AIRCRAFT, len(SLOTS)))
late = model.forall("late", AIRCRAFT)
final = model.exists("final", (AIRCRAFT, len(SLOTS)))
moved = model.exists("moved", AIRCRAFT, ub=SLOTS.max())

model.add_uncertainty(late.sum() <= LATE_AT_MOST)
for schedule in (planned, final):
    model.add(schedule.sum(axis=1) == 1, schedule.sum(axis=0) <= 1)
model.add(final @ SLOTS >= PREFERRED + DELAY * late)
shift = (final - planned) @ SLOTS
model.add(moved >= shift, moved >= -shift)
inconvenience = abs(SLOTS - PREFERRED[:, None])
model.minimize((inconvenience * planned).sum() + COST_OF_MOVING * moved.sum())

result = model.solve(proof="runway.pf", time_limit=60)
print("worst-case cost:", result.objective)
print("planned slots:", (planned @ SLOTS).value(result))
print(model.check("runway.pf").message)
