"""A small game: pick x, let the opponent pick y, then answer with z."""

import equips

model = equips.Model()
x = model.exists("x")
y = model.forall("y")
z = model.exists("z", ub=2)
model.add(y + z >= 1, y + z - x <= 1, 2 * x + 2 * y + z <= 5)
model.maximize(x + 2 * y + 3 * z)

result = model.solve(proof="game.pf", principal_line=True)
print("status:", result.status, result.objective)
print("best play:", result.principal_line)
print(model.check("game.pf").message)
