"""Damages valid proofs and their instances, and compares whatever is still accepted with brute force."""

from collections import Counter
from dataclasses import replace
from itertools import product
from random import Random

from gmpy2 import mpq

from checker import InstanceError, check
from equips import formats
from equips.qip import Row
from equips.solver import solve
from tests.games import brute_force, random_qip

_WORDS = [
    *("0", "1", "2", "-1", "1/2", "obj", ";", "inf", "-inf", "#1@1", "exists", "forall", "true", "false"),
    *("row", "lower", "upper", "some", "violated", "sum", "div", "cut", "round", "del", "qed", "node"),
    *("open", "define", "holds", "fails", "use", "bound", "fallback", "defer"),
    *("#d1", "#d1@0", "#guard@1", "u1", "=", "mir", "sole", "shrink", "min:v1", "umax:v2"),
]
_OPPOSITES = {"lower": "upper", "cut": "round", "exists": "forall", "true": "false", "row": "violated"}
_OPPOSITES |= {"holds": "fails", "open": "node"}
_OPPOSITES |= {b: a for a, b in _OPPOSITES.items()} | {
    "sum": "div 2",
    "div": "sum",
    "shrink": "div",
    "violated": "sole",
    "some": "sole 1",
}


def mutate_proof(text, rng):
    lines = [line.split() for line in text.splitlines() if line.strip()]
    at = rng.randrange(len(lines))
    if rng.random() < 0.5:
        # Each kind of statement is as likely as any other, however rare it is.
        kinds = {tuple(word for word in line[:2] if word.isalpha()): None for line in lines}
        kind = rng.choice(list(kinds))
        at = rng.choice([at for at, line in enumerate(lines) if tuple(filter(str.isalpha, line[:2])) == kind])
    line = lines[at]
    place = rng.randrange(len(line))
    match rng.randrange(10):
        case 0:
            del lines[at]
        case 1:
            lines.insert(rng.randrange(len(lines)), lines.pop(at))
        case 2:
            lines.insert(rng.randrange(len(lines)), line)
        case 3:
            del line[place]
        case 4:
            line.insert(place, rng.choice(rng.choice([_WORDS, *lines])))
        case 5:
            line[place] = rng.choice(rng.choice([_WORDS, *lines]))
        case 6:
            lines[at] = [_OPPOSITES.get(word, word) for word in line]
        case 7:
            return _with_another_value(lines, rng)
        case _:
            line[place] = _nudged(line[place], rng)
    return _joined(lines)


def _joined(lines):
    return "".join(" ".join(line) + "\n" for line in lines)


def _nudged(word, rng):
    places = [at for at, character in enumerate(word) if character in "0123456789"]
    if not places:
        return word
    at = rng.choice(places)
    return word[:at] + str(int(word[at]) + rng.choice([-1, 1, 1])) + word[at + 1 :]


def _with_another_value(lines, rng):
    """Changes the value in every statement that holds it, so that only the mathematics can object."""
    if len(lines[-1]) != 3 or lines[-1][1] != "optimal":
        return _joined(lines)
    old = lines[-1][2]
    new = f"{rng.randint(-9, 9)}/{rng.choice([1, 2, 4])}" if rng.random() < 0.3 else _nudged(old, rng)
    return _joined(
        [*line[:-1], new] if line[0] in ("refute", "end") and old in line else line for line in lines
    )


def mutate_instance(qip, rng):
    variables, step = list(qip.variables), rng.choice([-2, -1, -1, 1, 1, 2])
    v = rng.randrange(len(variables))
    match rng.randrange(8):
        case 0:
            return _swapped(qip, v, rng.randrange(len(variables)))
        case 1:
            variables[v] = replace(variables[v], universal=not variables[v].universal)
        case 2:
            side = rng.choice(["lower", "upper"])
            variables[v] = replace(variables[v], **{side: getattr(variables[v], side) + step})
        case 3 if all(variable.integer for variable in variables):
            # Brute force is exact for one continuous variable in any place.
            variables[v] = replace(variables[v], integer=False)
        case 4 if qip.objective:
            goal = qip.objective
            changes = [{"maximize": not goal.maximize}, {"constant": goal.constant + step}]
            changes.append({"terms": _perturbed(goal.terms, step, rng)})
            return replace(qip, objective=replace(goal, **rng.choice(changes)))
        case _:
            kind = "uncertainty" if qip.uncertainty and rng.random() < 0.4 else "rows"
            rows = list(getattr(qip, kind))
            at = rng.randrange(len(rows))
            changes = [{"rhs": rows[at].rhs + mpq(step, rng.choice([1, 1, 2]))}] * 2
            changes += [
                {"sense": rng.choice(["<=", ">=", "="])},
                {"terms": _perturbed(rows[at].terms, step, rng)},
            ]
            rows[at] = replace(rows[at], **rng.choice(changes))
            return replace(qip, **{kind: tuple(rows)})
    return replace(qip, variables=tuple(variables))


def _perturbed(terms, step, rng):
    chosen = rng.choice(terms)[0]
    return tuple((v, (a + step or -a) if v == chosen else a) for v, a in terms)


def _swapped(qip, first, second):
    """Two variables exchange their places in the order of play. Brute force needs continuous ones to stay."""
    if not (qip.variables[first].integer and qip.variables[second].integer):
        return qip
    place = {first: second, second: first}

    def moved(owner):
        terms = tuple(sorted((place.get(v, v), a) for v, a in owner.terms))
        products = tuple(sorted((place.get(x, x), place.get(u, u), a) for x, u, a in owner.products))
        return replace(owner, terms=terms, products=products)

    return replace(
        qip,
        variables=tuple(qip.variables[place.get(v, v)] for v in range(len(qip.variables))),
        rows=tuple(map(moved, qip.rows)),
        uncertainty=tuple(map(moved, qip.uncertainty)),
        objective=qip.objective and moved(qip.objective),
    )


def has_scenario(qip):
    """Whether the uncertainty set has a point."""
    ranges = [range(v.lower, v.upper + 1) if v.universal else [0] for v in qip.variables]
    signs = {"<=": (-1, 0), ">=": (0, 1), "=": (0,)}

    def holds(row, point):
        excess = sum(a * point[v] for v, a in row.terms) - row.rhs
        return (excess > 0) - (excess < 0) in signs[row.sense]

    return any(all(holds(row, point) for row in qip.uncertainty) for point in product(*ranges))


def uncrossed(qip):
    """Bounds that leave an existential variable no value are read as a row that cannot be satisfied."""
    crossed = {v: x for v, x in enumerate(qip.variables) if x.lower > x.upper}
    variables = [replace(x, upper=x.lower) if v in crossed else x for v, x in enumerate(qip.variables)]
    rows = [Row(((v, 1),), "<=", x.upper) for v, x in crossed.items()]
    return replace(qip, variables=tuple(variables), rows=(*qip.rows, *rows))


def agrees(claim, qip):
    """Whether a claim is right. A lost game has the worst possible value."""
    qip = uncrossed(qip)
    if not has_scenario(qip):
        return False
    truth = brute_force(qip)
    if not claim.startswith("BOUNDS"):
        return claim == truth
    lower, upper = (float(word) if "inf" in word else mpq(word) for word in claim.split()[1:])
    lost = float("-inf" if qip.objective.maximize else "inf")
    return lower <= (lost if truth == "FALSE" else mpq(truth.split()[1])) <= upper


def valid_proof(seed, path):
    """A small random game, and the solver's proof of its answer."""
    qip = random_qip(seed, continuous=seed % 4 == 0, max_plays=12 if seed % 4 == 0 else 100)
    solve(qip, proof=path)
    return qip, path.read_text()


def campaign(seeds, each, path):
    """Counts the outcomes of `each` mutants per seed, and fails at the first wrong verdict."""
    outcomes = Counter()
    for seed in seeds:
        rng = Random(seed)
        original, valid = valid_proof(seed, path)
        verdict = check(formats.dumps(original).encode(), valid.encode())
        assert verdict.claim == brute_force(original), f"seed {seed}: {verdict.message}\n{valid}"
        tried = {(original, valid)}
        for _ in range(each):
            qip, proof = original, valid
            while (qip, proof) in tried or rng.random() < 0.2:
                if rng.random() < 0.5:
                    qip = mutate_instance(qip, rng)
                else:
                    proof = mutate_proof(proof, rng) or valid
            tried.add((qip, proof))
            instance = formats.dumps(qip)
            try:
                verdict = check(instance.encode(), proof.encode())
            except InstanceError:
                outcomes["instance refused"] += 1
                continue
            assert not verdict.verified or agrees(verdict.claim, qip), f"seed {seed}\n{instance}\n{proof}"
            outcomes["accepted and right" if verdict.verified else "rejected"] += 1
    return outcomes
