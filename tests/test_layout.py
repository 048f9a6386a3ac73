"""Who may import what."""

import ast
import re
import subprocess
import sys
from collections import Counter
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parent.parent
EXPERIMENTS = [file.name for file in (ROOT / "equips/experiments").glob("*.py")]


def imports(package):
    """(file, module, name) of every absolute import in a package."""
    for file in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((file.name, alias.name, None) for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield from ((file.name, node.module, alias.name) for alias in node.names)


def roots(package):
    return {module.partition(".")[0] for _, module, _ in imports(package)}


def test_the_checker_needs_only_gmpy2():
    assert roots("checker") - sys.stdlib_module_names == {"checker", "gmpy2"}


def test_the_exact_layer_knows_neither_solver_nor_checker():
    assert not roots("certify") & {"equips", "checker"}


@cache
def module_graph():
    """Each module with the modules that it imports, anywhere in its text."""
    files = [file for package in ("equips", "certify", "checker") for file in (ROOT / package).rglob("*.py")]
    modules = {
        ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
        for file in files
    }
    graph = {module: set() for module in modules}
    for module, file in modules.items():
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                graph[module].update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                source = f"{module.rpartition('.')[0]}.{node.module}" if node.level else node.module
                inner = [f"{source}.{alias.name}" for alias in node.names]
                graph[module].update(name if name in modules else source for name in inner)
    return {module: imported & modules.keys() for module, imported in graph.items()}


def test_no_import_circle():
    graph = module_graph()
    assert "certify.exact.kernel.trail" in graph["certify.exact.kernel.decisions"]
    assert "certify.exact.linear.relaxation" in graph["certify.exact.solver"]
    TopologicalSorter(graph).prepare()


LAYERS = [
    *[f"certify.{name}" for name in ("native", "clock", "turns", "model", "exact", "proof", "branching")],
    "checker",
    *[f"equips.{name}" for name in ("qip", "result", "errors", "files", "formats", "families")],
    *[f"equips.{name}" for name in ("problem", "presolve", "oracles", "engines", "run", "solver")],
    *[f"equips.{name}" for name in ("modelling", "strategy", "explain", "veripb", "experiments", "cli")],
]
ENGINES = ["expansion", "search", "learning", "branchcut"]


def within(module, packages):
    return next((at for at, name in enumerate(packages) if f"{module}.".startswith(f"{name}.")), None)


def edges():
    return [(module, other) for module, imported in module_graph().items() for other in imported]


def test_every_module_is_in_a_layer():
    outside = {module for module in module_graph() if within(module, LAYERS) is None}
    assert outside == {"certify", "equips", "equips.__main__"}


def test_data_flows_one_way():
    """A layer imports only from those before it."""
    layers = [(within(a, LAYERS), within(b, LAYERS), a, b) for a, b in edges()]
    assert not [(a, b) for low, high, a, b in layers if None not in (low, high) and low < high]


def test_there_are_four_engines_and_only_expansion_serves_the_others():
    assert {file.parent.name for file in ROOT.glob("equips/engines/*/__init__.py")} == set(ENGINES)
    packages = [f"equips.engines.{name}" for name in ENGINES]
    pairs = {(within(a, packages), within(b, packages)) for a, b in edges()}
    assert {used for user, used in pairs if None not in (user, used) and user != used} <= {0}


def test_one_module_calls_highs():
    assert {
        file
        for package in ("equips", "certify")
        for file, module, _ in imports(package)
        if module == "highspy"
    } == {"highs.py"}


def test_only_the_run_reads_the_wall_clock():
    readers = {
        file for package in ("equips", "certify") for file, module, _ in imports(package) if module == "time"
    }
    assert not readers - {"clock.py", "session.py", "portfolio.py", "attempts.py", "solve.py", *EXPERIMENTS}


def test_the_solver_uses_only_the_checkers_public_entry_points():
    import checker

    used = {(module, name) for _, module, name in imports("equips") if module.partition(".")[0] == "checker"}
    assert used <= {
        ("checker", None),
        ("checker.cli", "main"),
        *(("checker", name) for name in checker.__all__),
    }


def test_exact_numbers_are_gmpy2s():
    assert not any("fractions" in roots(package) for package in ("equips", "certify", "checker"))


def test_a_small_run_loads_no_heavy_library():
    code = "import sys; from equips.cli import main; main(['-', '--check']); print(*sys.modules)"
    text = "p cnf 2 2\na 1 0\ne 2 0\n1 -2 0\n-1 2 0\n"
    loaded = subprocess.run(
        [sys.executable, "-c", code], input=text, capture_output=True, text=True, check=True
    )
    assert "VERIFIED TRUE" in loaded.stdout
    assert not {"numpy", "highspy", "gurobipy", "matplotlib", "dask"} & set(loaded.stdout.split())


def test_a_group_that_repeats_possessively_is_atomic():
    """Before Python 3.11.5, `re` does not rewind when any other fails, and a reader would drop terms."""
    groups = Counter()
    for file in [file for package in ("equips", "checker") for file in (ROOT / package).rglob("*.py")]:
        for line in re.findall(r".*\)[?*+]\+.*", file.read_text(encoding="utf-8")):
            opened = []
            for token in re.findall(r"\\.|\[(?:\\.|[^\]])*\]|\((?:\?.)?|\)(?:[?*+]\+)?", line):
                if token.startswith("("):
                    opened.append(token)
                elif token.startswith(")") and opened:
                    groups[opened.pop(), len(token) > 1] += 1
    assert {kind for kind, possessive in groups if possessive} == {"(?>"}
