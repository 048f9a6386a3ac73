"""Ordering stock week by week: simulate the proof's policy on sampled demand, and plot its costs."""

import numpy as np
from matplotlib.figure import Figure

import equips

WEEKS, USUAL, EXTRA, PEAKS, SAMPLES = 4, np.array([2, 3, 1, 3]), 2, 2, 500
ORDERING, RUSHING, HOLDING = 2, 5, 1

model = equips.Model()
peaks, stock, cost = [], 0, 0
for week in range(WEEKS):
    order = model.exists(f"order{week}", ub=5)
    peak = model.forall(f"peak{week}")
    rush = model.exists(f"rush{week}", ub=5)
    stock = stock + order + rush - USUAL[week] - EXTRA * peak
    model.add(stock >= 0)
    cost += ORDERING * order + RUSHING * rush + HOLDING * stock
    peaks.append(peak)
model.add_uncertainty(sum(peaks) <= PEAKS)
model.minimize(cost)

strategy = equips.Strategy(model.solve(proof="policy.pf"))
print(strategy.promise)
print("first move:", strategy.play().move)

random, costs = np.random.default_rng(1), []
while len(costs) < SAMPLES:
    scenario = random.random(WEEKS) < 0.3
    if scenario.sum() <= PEAKS:
        play = strategy.play()
        for peak, happens in zip(peaks, scenario, strict=True):
            play.reply({peak: happens})
        costs.append(play.objective)
print(f"{SAMPLES} scenarios cost {min(costs)} to {max(costs)}, and {np.mean(costs):.1f} on average")

figure = Figure(figsize=(6, 3), layout="constrained")
axes = figure.subplots()
axes.bar(*np.unique(costs, return_counts=True), label="sampled scenarios")
axes.axvline(strategy.guarantee, color="black", linestyle="--", label=f"guarantee: {strategy.guarantee}")
axes.set(xlabel="cost", ylabel="scenarios")
axes.xaxis.get_major_locator().set_params(integer=True)
axes.legend()
figure.savefig("policy.png")
print(strategy.verdict.message)
