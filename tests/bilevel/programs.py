"""Random bilevel programs, as pairs of files, and their optimum by the definition. Nothing here knows the
game."""

from itertools import combinations, product
from math import inf
from random import Random
from typing import NamedTuple

from gmpy2 import mpq

import checker
from equips import formats
from equips.solver import solve

KINDS = ("integer", "interdiction", "mixed", "linear", "unbounded")


class Column(NamedTuple):
    follower: bool
    lower: int
    upper: int
    integer: bool = True
    stated: bool | None = (
        True  # whether the upper bound is one or a row; None if only optimal replies keep it
    )


class Constraint(NamedTuple):
    follower: bool
    terms: list
    sense: str
    rhs: int

    def holds(self, values):
        excess = dot(self.terms, values) - self.rhs
        return {"L": excess <= 0, "G": excess >= 0, "E": excess == 0}[self.sense]


class Program(NamedTuple):
    """The leader minimises `cost`, and the follower `sense` times `aim`."""

    columns: list
    rows: list
    cost: list
    aim: list
    sense: int


def dot(terms, values):
    return sum(a * x for a, x in zip(terms, values, strict=True))


def random_program(seed):
    """`mixed` has continuous variables for the follower, and `linear` has no others."""
    rng, kind = Random(seed), KINDS[seed % len(KINDS)]
    if kind == "interdiction":
        return _interdiction(rng)
    if kind == "unbounded":
        return _covering(rng)
    small = kind != "integer"
    players = [False] * rng.randint(1, 3 - small) + [True] * rng.randint(1, 3 - (kind == "linear"))
    rng.shuffle(players)
    columns = []
    for follower in players:
        lower, integer = (
            rng.choice([0, 0, 0, -2]),
            kind == "integer" or (kind == "mixed" and rng.random() >= 0.6 * follower),
        )
        columns.append(
            Column(follower, lower, lower + rng.choice([1, 1, 3, 5]), integer, rng.random() < 0.85)
        )
    centre = [rng.randint(column.lower, column.upper) for column in columns]
    rows = []
    for _ in range(rng.randint(1, 5 - small)):
        terms, sense = [rng.choice([0, 1, -1, rng.randint(-7, 7)]) for _ in columns], rng.choice("LLLGGGE")
        room = {"L": 1, "G": -1, "E": 0}[sense] * rng.randint(-1, 5)
        rows.append(Constraint(rng.random() < 0.75, terms, sense, dot(terms, centre) + room))
    aim = [rng.randint(-5, 5) * column.follower for column in columns]
    sense, opposed = rng.choice([1, -1]), rng.random() < 0.4
    cost = [
        -sense * a if opposed and column.follower else rng.randint(-6, 6)
        for a, column in zip(aim, columns, strict=True)
    ]
    return Program(columns, rows, cost if rng.random() < 0.95 else [0] * len(cost), aim, sense)


def _covering(rng):
    """The follower pays for covering what the leader leaves, and nothing keeps it from buying more."""
    leading, following = rng.randint(1, 2), rng.randint(1, 2)
    columns = [Column(False, 0, rng.randint(1, 2), True, rng.random() < 0.7) for _ in range(leading)]
    columns += [Column(True, 0, 12, rng.random() < 0.7, None) for _ in range(following)]
    rows = [
        Constraint(
            True,
            [rng.choice([-2, -1, 1]) for _ in range(leading)] + [rng.randint(1, 3) for _ in range(following)],
            "G",
            rng.randint(0, 4),
        )
        for _ in range(rng.randint(1, 2))
    ]
    rows += [Constraint(False, [rng.randint(-2, 2) for _ in columns], "G", -2)] * (rng.random() < 0.3)
    aim = [rng.randint(1, 5) * column.follower for column in columns]
    return Program(columns, rows, [rng.randint(-5, 5) for _ in columns], aim, 1)


def _interdiction(rng):
    """Each binary of the leader's holds a variable of the follower's at 0, or at least at another."""
    count = rng.randint(2, 4)
    columns = [Column(False, 0, 1)] * count + [Column(True, 0, rng.choice([1, 1, 2])) for _ in range(count)]
    zeros, units = [0] * count, [[int(j == k) for j in range(count)] for k in range(count)]
    rows = [Constraint(False, [rng.randint(1, 3) for _ in zeros] + zeros, "L", rng.randint(1, 5))]
    for k in range(count):
        top, other = columns[count + k].upper, rng.choice([zeros] * 4 + units)
        terms = [top * a for a in rng.choice([units[k]] * 4 + units)] + [
            a - b for a, b in zip(units[k], other, strict=True)
        ]
        rows.append(Constraint(True, terms, "L", top if other is zeros else 1))
    for _ in range(rng.randint(1, 2)):
        if rng.random() < 0.5:
            rows.append(Constraint(True, zeros + [rng.randint(0, 4) for _ in zeros], "L", rng.randint(2, 7)))
        else:
            rows.append(
                Constraint(
                    True,
                    zeros + [rng.randint(-1, 1) for _ in zeros],
                    rng.choice("EEG"),
                    rng.choice([0, 0, 1]),
                )
            )
    aim = zeros + [rng.randint(-6, 2) for _ in zeros]
    cost = [rng.choice([0, 0, 1]) for _ in zeros] + [-a + (rng.random() < 0.1) for a in aim[count:]]
    return Program(columns, rows, cost, aim, 1)


def write(program, folder, by_name):
    """The path of its AUX file."""
    columns, rows = program.columns, list(program.rows)
    for j, column in enumerate(columns):
        if column.stated is False:
            rows.append(
                Constraint(column.follower, [int(k == j) for k in range(len(columns))], "L", column.upper)
            )
    lines = [
        "NAME random",
        "ROWS",
        " N cost",
        *[f" {row.sense} r{i}" for i, row in enumerate(rows)],
        "COLUMNS",
    ]
    for j, column in enumerate(columns):
        entries = [
            f" c{j} cost {program.cost[j]}",
            *[f" c{j} r{i} {row.terms[j]}" for i, row in enumerate(rows)],
        ]
        lines += [" m 'MARKER' 'INTORG'", *entries, " m 'MARKER' 'INTEND'"] if column.integer else entries
    lines += ["RHS", *[f" rhs r{i} {row.rhs}" for i, row in enumerate(rows)], "BOUNDS"]
    for j, column in enumerate(columns):
        lines += [
            f" LO b c{j} {column.lower}",
            f" UP b c{j} {column.upper}" if column.stated else f" PL b c{j}",
        ]
    (folder / "random.mps").write_text("\n".join([*lines, "ENDATA\n"]))
    own, followed = (
        [j for j, it in enumerate(columns) if it.follower],
        [i for i, it in enumerate(rows) if it.follower],
    )
    if by_name:
        words = [
            f"@NUMVARS {len(own)} @NUMCONSTRS {len(followed)}",
            "@OBJSENSE",
            "MIN" if program.sense > 0 else "MAX",
        ]
        words += ["@VARSBEGIN", *[f"c{j} {program.aim[j]}" for j in own], "@VARSEND"]
        words += ["@CONSTRSBEGIN", *[f"r{i}" for i in followed], "@CONSTRSEND"]
    else:
        words = [f"N {len(own)} M {len(followed)} OS {program.sense}", *[f"LR {i}" for i in followed]]
        words += [f"LC {j} LO {program.aim[j]}" for j in own]
    (folder / "random.aux").write_text("\n".join(words))
    return folder / "random.aux"


def _solution(equations):
    """Of a square system, each with its right side last; None if it is singular."""
    rows = [list(map(mpq, row)) for row in equations]
    for k in range(len(rows)):
        pivot = next((i for i in range(k, len(rows)) if rows[i][k]), None)
        if pivot is None:
            return None
        rows[k], rows[pivot] = rows[pivot], rows[k]
        rows = [
            [a / rows[k][k] for a in row]
            if i == k
            else [a - b * row[k] / rows[k][k] for a, b in zip(row, rows[k], strict=True)]
            for i, row in enumerate(rows)
        ]
    return [row[-1] for row in rows]


def _points(program, fixed, rows):
    """All solutions of these rows that extend `fixed`: whole in the integer variables, and at a vertex in
    the others."""
    columns = program.columns
    whole = [j for j, column in enumerate(columns) if j not in fixed and column.integer]
    real = [j for j, column in enumerate(columns) if j not in fixed and not column.integer]
    planes = [(row.terms, row.rhs) for row in rows]
    planes += [([int(k == j) for k in range(len(columns))], end) for j in real for end in columns[j][1:3]]
    for chosen in product(*[range(columns[j].lower, columns[j].upper + 1) for j in whole]):
        known = fixed | dict(zip(whole, chosen, strict=True))
        for tight in combinations(planes, len(real)):
            rest = _solution(
                [[*[a[j] for j in real], b - sum(a[j] * x for j, x in known.items())] for a, b in tight]
            )
            if rest is not None and all(
                columns[j].lower <= x <= columns[j].upper for j, x in zip(real, rest, strict=True)
            ):
                values = [x for _, x in sorted((known | dict(zip(real, rest, strict=True))).items())]
                if all(row.holds(values) for row in rows):
                    yield values


def is_solution(program, values):
    """Whether all rows hold, and the follower has no better reply to the leader's values."""
    fixed = {j: values[j] for j, column in enumerate(program.columns) if not column.follower}
    replies = _points(program, fixed, [row for row in program.rows if row.follower])
    return all(row.holds(values) for row in program.rows) and all(
        program.sense * dot(program.aim, reply) >= program.sense * dot(program.aim, values)
        for reply in replies
    )


def optimum(program):
    """Some optimal solution is at a vertex of all rows, since the optimal replies are a face."""
    points = sorted(
        {tuple(values) for values in _points(program, {}, program.rows)}, key=lambda it: dot(program.cost, it)
    )
    return next((dot(program.cost, values) for values in points if is_solution(program, values)), inf)


def compare(program, folder, by_name=False, **options):
    """The verified answer, once it has been held against the definition."""
    path, proof, best = write(program, folder, by_name), folder / "random.pf", optimum(program)
    result = solve(formats.read(path), proof=proof, **options)
    assert result.certified, result.note
    truth = "FALSE" if best == inf else f"OPTIMAL {best}" if any(program.cost) else "TRUE"
    assert checker.check(path, proof).message == f"VERIFIED {truth}"
    if best != inf:
        values = [
            (result.follower if it.follower else result.leader)[f"c{j}"]
            for j, it in enumerate(program.columns)
        ]
        assert is_solution(program, values)
        assert (dot(program.cost, values), dot(program.aim, values)) == (best, result.follower_objective)
    return truth
