"""Who may import what."""

import ast
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent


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
