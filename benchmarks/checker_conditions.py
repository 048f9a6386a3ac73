"""Disables each side condition of the checker in turn, in a copy, and expects a test to fail.

    python benchmarks/checker_conditions.py

A side condition is the test of an `if` that raises `Rejection`, or each alternative of such a test.
"""

import ast
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parent.parent
TESTS = [
    "tests/checker/test_pairs.py::test_verdict",
    *[f"tests/checker/test_{part}.py" for part in ("limits", "verdicts", "budget")],
]


def weakenings(source: str) -> Iterator[tuple[str, str]]:
    """Each condition, and the source without it."""
    module = ast.parse(source)
    for node in [node for node in ast.walk(module) if isinstance(node, ast.If)]:
        if not ast.unparse(node.body[-1]).startswith(("raise Rejection", "_refuse(")):
            continue
        test = node.test
        alternatives = test.values if isinstance(test, ast.BoolOp) and isinstance(test.op, ast.Or) else [test]
        for dropped in alternatives:
            never = ast.BoolOp(ast.And(), [dropped, ast.Constant(False)])
            node.test = ast.BoolOp(ast.Or(), [*(kept for kept in alternatives if kept is not dropped), never])
            yield f"{node.lineno}: {ast.unparse(dropped)}", ast.unparse(module)
        node.test = test


def exit_code_of_tests(folder: str) -> int:
    command = [sys.executable, "-B", "-m", "pytest", "-x", "--tb=no", "--assert=plain", *TESTS]
    environment = {**os.environ, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=False).returncode


def main() -> int:
    tried = unnoticed = 0
    with tempfile.TemporaryDirectory() as folder:
        for part in ("checker", "tests/checker", "proofs"):
            shutil.copytree(ROOT / part, Path(folder, part), ignore=shutil.ignore_patterns("__pycache__"))
        Path(folder, "tests/__init__.py").touch()
        if exit_code_of_tests(folder) != 0:
            sys.exit("the tests fail with every condition in place")
        for path in sorted(Path(folder, "checker").glob("*.py")):
            source = path.read_text()
            for condition, weakened in weakenings(source):
                path.write_text(weakened)
                tried += 1
                if exit_code_of_tests(folder) != 1:
                    unnoticed += 1
                    print(f"no test fails without {path.name}:{condition}", flush=True)
            path.write_text(source)
    print(f"{tried} conditions disabled, {tried - unnoticed} noticed by a test")
    return int(unnoticed > 0)


if __name__ == "__main__":
    sys.exit(main())
