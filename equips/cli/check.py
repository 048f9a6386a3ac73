"""`equips check`: the independent checker's command under the solver's name."""

from collections.abc import Sequence

from checker.cli import main

__all__ = ["run"]


def run(arguments: Sequence[str]) -> int:
    return main(arguments, prog="equips check")
