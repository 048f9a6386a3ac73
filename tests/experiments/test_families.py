"""The families have the formulas and answers that docs/families.md gives."""

import hashlib
from functools import cache
from itertools import product
from unicodedata import normalize

import pytest

from equips import formats
from equips.cli import main
from equips.errors import InputError
from equips.families import FAMILIES, generate

PARITY = [name for name, family in FAMILIES.items() if family.answer]


def existential_player_wins(qip):
    """Plain minimax, in which the player whose row is completed and violated loses on the spot."""
    closing = {}
    for universal, rows in ((False, qip.rows), (True, qip.uncertainty)):
        for row in rows:
            closing.setdefault(max(v for v, _ in row.terms), []).append((universal, row))

    @cache
    def wins(play):
        for universal, row in closing.get(len(play) - 1, ()):
            total = sum(a * play[v] for v, a in row.terms)
            if not {"<=": total <= row.rhs, ">=": total >= row.rhs, "=": total == row.rhs}[row.sense]:
                return universal
        if len(play) == len(qip.variables):
            return True
        variable = qip.variables[len(play)]
        return (all if variable.universal else any)(wins((*play, x)) for x in range(variable.upper + 1))

    return wins(())


@pytest.mark.parametrize(("name", "size", "seed"), list(product(PARITY, (2, 4), (0, 1))))
def test_answer_by_minimax(name, size, seed):
    assert existential_player_wins(generate(name, size, seed)) == (FAMILIES[name].answer == "TRUE")


@pytest.mark.parametrize("name", [name for name in PARITY if "modulus" in FAMILIES[name].options])
@pytest.mark.parametrize("modulus", [3, 4])
def test_answer_with_a_modulus(name, modulus):
    qip = generate(name, 3, 1, modulus=modulus)
    assert existential_player_wins(qip) == (FAMILIES[name].answer == "TRUE")


@pytest.mark.parametrize("name", ["qrandomparity", "qrandomparity-clausal"])
@pytest.mark.parametrize("dropped", [-1, -2])
def test_both_demands_are_needed(name, dropped):
    qip = generate(name, 4)
    rows = list(qip.rows)
    del rows[dropped]
    assert existential_player_wins(type(qip)(qip.variables, tuple(rows)))


def test_the_papers_encoding():
    qip = generate("qparity", 2)
    rows = [({qip.variables[v].name: a for v, a in row.terms}, row.sense, row.rhs) for row in qip.rows]
    assert rows == [
        ({"t_2": 1, "x_1": 1, "x_2": 1, "e_2": -2}, "=", 0),
        ({"z": 1, "t_2": 1}, "<=", 1),
        ({"z": 1, "t_2": 1}, ">=", 1),
    ]


@pytest.mark.parametrize(
    ("name", "digest"), [("qrandomparity", "81c0bde24e36"), ("critical-node", "d331b3e31dbf")]
)
def test_a_seed_names_one_instance_for_good(name, digest):
    rows = [row.terms for row in generate(name, 20, 7).rows]
    assert hashlib.sha256(repr(rows).encode()).hexdigest()[:12] == digest
    assert generate(name, 20, 7) != generate(name, 20, 8)


@pytest.mark.parametrize("name", FAMILIES)
def test_the_command_writes_the_instance(name, tmp_path):
    assert main(["generate", name, "6", "--seed", "2", "-o", str(tmp_path / "a.qlp")]) == 0
    assert formats.read(tmp_path / "a.qlp") == generate(name, 6, 2)


def test_clausal_families_go_to_qdimacs(capsys):
    assert main(["generate", "qrandomparity-clausal", "5", "--format", "qdimacs"]) == 0
    assert "p cnf 14 34\n" in capsys.readouterr().out


def test_a_random_graph_has_its_degree():
    assert len(generate("critical-node", 30, degree=4).rows) == 2 + 30 + 30 * 4


@pytest.mark.parametrize(("flags", "saved"), [((), "1"), (("--directed",), "2")])
def test_critical_node_on_an_edge_list(flags, saved, tmp_path, capsys):
    (tmp_path / "g").write_text("# two arcs into b, and a lone node\r\na b\r\nc,b\r\na b\r\nd d\r\n")
    file = str(tmp_path / "g.qlp")
    graph = ["--edges", str(tmp_path / "g"), *flags]
    assert main(["generate", "critical-node", *graph, "--budgets", "0", "1", "0", "-o", file]) == 0
    assert main(["solve", file, "--json"]) == 0
    assert f'"objective": "{saved}"' in capsys.readouterr().out


def graph(data, folder, **options):
    (folder / "g").write_bytes(data if isinstance(data, bytes) else data.encode())
    return generate("critical-node", edges=folder / "g", directed=True, **options)


@pytest.mark.parametrize(
    "text",
    [
        "from,to\n1,2\n2,3\n",
        "\ufeffSource;Target;Weight\r\n1;2;0,5\r\n;;\r\n2;3;1.234,5\r\n",
        'Von\tNach\n"1"\t"2"\n2\t3\t\n'.encode("utf-16"),
        "sep=;\nA;B\n1;2\n2;3\n",
        "Roads of 2024,,\n\nid,target,source\n7,2,1\n8,3,2\n",
        ",node 1,node 2\n0,1,2\n1,2,3\n",
        "1 2 0,5\n2 3 1,5\n",
        "% weighted\n1, 2, 3e-1 # first\n2,3#second\n",
        "1 2 {}\n2 3 {'weight': 3}\n",
    ],
)
def test_edge_lists_as_spreadsheets_save_them(text, tmp_path, recwarn):
    assert graph(text, tmp_path) == graph("1 2\n2 3\n", tmp_path)
    assert not recwarn


def test_a_whole_number_with_a_point_is_the_same_node(tmp_path):
    assert graph("from,to\n1,2.0\n2,3.0\n", tmp_path) == graph("1 2\n2 3\n", tmp_path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to\nBonn,Ulm\nBONN,Kiel\n", ":3: 'BONN' and 'Bonn' are read as two nodes"),
        ("from,to\nBonn,Ulm\nUlm.,Kiel\n", ":3: 'Ulm.' and 'Ulm' are read as two nodes"),
        ("from,to,km\nBonn,Ulm,4\nTotal,,4\n", ":3: 'Total' is read as a node without an edge"),
        ("1,2\n2E+00,3\n", ":2: '2E.00' and '2' are read as two nodes"),
        ("Roads\n1,2\n2,3\n", ":1: 'Roads' is read as a node without an edge"),
    ],
)
def test_a_doubtful_node_gets_a_warning(text, cause, tmp_path):
    with pytest.warns(formats.FormatWarning, match=cause):
        graph(text, tmp_path)


def test_names_with_blanks_and_accents_stay_apart(tmp_path):
    text = 'Stadt;Nachbar;km\nNew York;"São; Paulo";3\nNew_York;Gate #3;4\n'
    qip = graph(text, tmp_path)
    assert [v.name for v in qip.variables[:4]] == ["z_New_York_", "z_São__Paulo", "z_New_York", "z_Gate__3"]
    assert formats.parse(formats.dumps(qip).encode(), "f") == qip == graph(normalize("NFD", text), tmp_path)
    with pytest.warns(formats.FormatWarning, match="Windows-1252"):
        assert graph(text.encode("cp1252"), tmp_path) == qip


def test_a_first_line_that_may_be_a_header(tmp_path):
    text = "Stadt,Nachbar\nUlm,Bonn\nBonn,Kiel\n"
    with pytest.warns(formats.FormatWarning, match="g:1: .*--header"):
        assert graph(text, tmp_path) == graph(text, tmp_path, header=False)
    assert graph(text, tmp_path, header=True) == graph("Ulm Bonn\nBonn Kiel", tmp_path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2\nNew York Reno\n", "g:2: .*not a weight"),
        ('a,"b\n', "g:1: .*quote"),
        ("#", "no node"),
        ("from,to", "no node"),
    ],
)
def test_a_bad_edge_list(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        graph(text, tmp_path)


def test_shuffling_keeps_the_clauses():
    plain, mixed = (generate("qrandomparity-clausal", 9, 3, shuffle=flag).rows for flag in (False, True))
    assert plain != mixed
    assert sorted((sorted(r.terms), r.rhs) for r in plain) == sorted((sorted(r.terms), r.rhs) for r in mixed)


def test_the_edge_list_is_never_overwritten(tmp_path):
    (tmp_path / "g").write_text("1 2\n")
    assert main(["generate", "critical-node", "--edges", str(tmp_path / "g"), "-o", str(tmp_path / "g")]) == 2
    assert (tmp_path / "g").read_text() == "1 2\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("parity 5", "no family 'parity'"),
        ("qparity", "the size is missing"),
        ("qparity 1", "at least 2"),
        ("qparity 1000000000000", "at most"),
        ("qparity 5 --modulus 1", "the modulus must"),
        ("qparity 5 --seed -1", "the seed must"),
        ("qparity-clausal 5 --modulus 3", "no option 'modulus'"),
        ("qparity 5 --format qdimacs", "QDIMACS"),
        ("critical-node 5 --degree nan", "mean degree"),
        ("critical-node 5 --directed", "only an edge list"),
        ("critical-node 5 --edges g", "neither a size"),
        ("critical-node 5 --budgets 1 -1 1", "a budget must"),
    ],
)
def test_bad_arguments(arguments, message, capsys):
    assert main(["generate", *arguments.split()]) == 2
    printed = capsys.readouterr()
    assert message in printed.err
    assert not printed.out
