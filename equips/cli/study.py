"""`equips study`: solve, prove and check families × sizes × seeds, and show how proofs grow."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from equips.cli.generate import family_options, family_parser
from equips.errors import InputError
from equips.experiments import command, growth
from equips.experiments.jobs import Generated, Job, plan
from equips.experiments.solvers import Equips
from equips.experiments.store import open_store
from equips.families import FAMILIES, generate
from equips.run.settings import CALCULI


def _parser() -> argparse.ArgumentParser:
    parser = family_parser("equips study", "Measure how proofs grow on families of instances.")
    add = parser.add_argument
    add("families", nargs="*", metavar="FAMILY", help="without one, only the stored results are reported")
    add("--sizes", type=command.count, nargs="+", default=(10, 30, 100, 300, 1000), metavar="N")
    add("--seeds", type=command.count, default=3, metavar="K", help="use the seeds 0 to K - 1 (default 3)")
    add("--flags", default="", metavar="FLAGS", help="for equips solve, as in --flags='--oracle sat'")
    add("--calculus", choices=CALCULI, default="exp-cp", help="of the proofs (default exp-cp, the paper's)")
    command.add_options(parser, "study", 60)
    return parser


def run(arguments: list[str]) -> int:
    options = _parser().parse_intermixed_args(arguments)
    jobs = list(_jobs(options))
    with open_store(options.out, "study", create=bool(jobs)) as store:
        complete = command.carry_out(jobs, store, options)
        runs = sorted(store.runs.values(), key=lambda run: (run.family, run.size or 0, run.seed or 0))
        code = 0
        if runs:
            from equips.experiments.plots import draw_growth

            code = command.report(runs, growth.summary(runs), draw_growth, options.out)
    return code if complete else 130


def _jobs(options: argparse.Namespace) -> Iterator[Job]:
    """Small sizes come first, so that an interrupted study has the start of every curve."""
    # A curve that names no calculus is one of the paper's, in stored results too.
    named = () if options.calculus == "exp-cp" else ("--calculus", options.calculus)
    solver = Equips((*named, *command.words(options.flags, "--flags")), True, ("--calculus", "exp-cp"))
    limits = command.limits(options)
    families = _families(options)
    for size in sorted(set(options.sizes)):
        for name, chosen in families.items():
            flags = [word for item in chosen.items() for word in _flag(*item)]
            label = " ".join((name, *flags, *solver.flags))
            for seed in range(options.seeds):
                source = Generated((name, str(size), "--seed", str(seed), *flags))
                instance = f"{label} n={size} seed={seed}"
                job = plan("equips", solver, label, instance, source, limits)
                yield replace(job, run=replace(job.run, size=size, seed=seed, expected=FAMILIES[name].answer))


def _families(options: argparse.Namespace) -> dict[str, dict[str, Any]]:
    """Each family with the options that it takes."""
    given = family_options(options)
    families = {}
    for name in options.families:
        taken = FAMILIES[name].options if name in FAMILIES else ()
        families[name] = {option: value for option, value in given.items() if option in taken}
        # A bad name or option shows on a small member, before any run is made.
        generate(name, min(*options.sizes, 10_000), **families[name])
    for option in given:
        if not any(option in chosen for chosen in families.values()):
            raise InputError(f"none of these families has the option --{option}")
    return families


def _flag(option: str, value: Any) -> list[str]:
    if value is True:
        return [f"--{option}"]
    return [f"--{option}", *map(str, value if isinstance(value, list) else [value])]
