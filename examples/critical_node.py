"""The multilevel critical node problem: vaccinate, suffer an attack, then protect.

The infection spreads from the attacked nodes along edges, and stops at vaccinated and protected ones.
"""

import equips

NODES = 10
EDGES = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 6), (6, 4), (3, 7), (7, 8), (8, 9)]

model = equips.Model()
vaccinated = model.exists("vaccinated", NODES)
attacked = model.forall("attacked", NODES)
protected = model.exists("protected", NODES)
saved = model.exists("saved", NODES)

model.add(vaccinated.sum() <= 1, protected.sum() <= 1, name="budget")
model.add_uncertainty(attacked.sum() <= 2)
model.add(saved <= 1 + vaccinated - attacked, name="attack")
for a, b in EDGES:
    for u, v in ((a, b), (b, a)):
        model.add(saved[v] <= saved[u] + vaccinated[v] + protected[v], name=f"spread[{u},{v}]")
model.maximize(saved.sum())

result = model.solve(proof="critical_node.pf")
print("nodes saved in the worst case:", result.objective)
print("vaccinate:", vaccinated.value(result).nonzero()[0])
print(model.check("critical_node.pf").message)
