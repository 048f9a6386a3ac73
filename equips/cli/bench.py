"""`equips bench`: run a folder of instances with equips and its peers, side by side."""

import argparse
import sys
from collections.abc import Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

from equips.errors import InputError
from equips.experiments import command, comparison, lineup
from equips.experiments.answers import read_expected
from equips.experiments.jobs import Job, plan
from equips.experiments.store import open_store

_EXTENSIONS = (".qlp", ".qip", ".lp", ".qdimacs", ".qcnf", ".dimacs", ".cnf", ".qcir", ".mps")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("equips bench", description="Run a folder of instances, beside peers.")
    add = parser.add_argument
    add("folder", nargs="?", type=Path, help="without one, only the stored results are reported")
    add("--only", action="append", default=[], metavar="GLOB", help="a subfolder or files; may be repeated")
    add("--expected", type=Path, metavar="TSV", help="known answers (default: the folder's expected.tsv)")
    add("--baseline", metavar="NAME", help="the solver that times are relative to (default: the first peer)")
    lineup.add_options(parser)
    command.add_options(parser, "bench", 30)
    return parser


def run(arguments: list[str]) -> int:
    options = _parser().parse_args(arguments)
    table = _expected(options)
    jobs = list(_jobs(options, table)) if options.folder else []
    with open_store(options.out, "bench", create=bool(jobs)) as store:
        known = [*store.runs.values(), *(job.run for job in jobs)]
        if options.baseline and all(run.solver != options.baseline for run in known):
            raise InputError(f"--baseline: there is no run of a solver {options.baseline!r}")
        complete = command.carry_out(jobs, store, options)
        runs = sorted(store.runs.values(), key=lambda run: (run.peer, run.solver, run.instance))
        code = 0
        if runs:
            from equips.experiments.plots import draw_cactus

            runs = comparison.judged(runs, table)
            baseline = options.baseline or next((run for run in runs if run.peer), runs[0]).solver
            code = command.report(runs, comparison.summary(runs, baseline), draw_cactus, options.out)
    return code if complete else 130


def _expected(options: argparse.Namespace) -> dict[str, str]:
    if options.expected:
        return read_expected(options.expected)
    if options.folder and (options.folder / "expected.tsv").exists():
        return read_expected(options.folder / "expected.tsv")
    return {}


def _jobs(options: argparse.Namespace, table: dict[str, str]) -> Iterator[Job]:
    """All solvers take a file in turn, so that a change in the machine's load meets them alike."""
    families = _instances(options.folder)
    entrants, limits = lineup.entrants(options, sorted(set(families.values()))), command.limits(options)
    chosen = _chosen(list(families), options.only, options.folder)
    if options.expected and not table.keys() & chosen:
        print(
            f"equips: warning: {options.expected} has no answer for {chosen[0]} or the others",
            file=sys.stderr,
        )
    for instance in chosen:
        for name, entrant in entrants.items():
            family = families[instance]
            job = plan(name, entrant.on(family), family, instance, options.folder / instance, limits)
            yield replace(job, run=replace(job.run, expected=table.get(instance)))


def _instances(folder: Path) -> dict[str, str]:
    """The family of each instance, by its path within `folder`."""
    if not folder.is_dir():
        raise InputError("this is not a folder", str(folder))
    paths = (
        path.relative_to(folder)
        for path in sorted(folder.rglob("*"))
        if path.name.lower().removesuffix(".gz").removesuffix(".xz").endswith(_EXTENSIONS) and path.is_file()
    )
    families = {
        path.as_posix(): path.parts[0] if path.parent.parts else folder.resolve().name
        for path in paths
        if not any(part.startswith(".") for part in path.parts)
    }
    if not families:
        raise InputError(f"no file here ends in {', '.join(_EXTENSIONS)}", str(folder))
    return families


def _chosen(instances: list[str], globs: list[str], folder: Path) -> list[str]:
    chosen: set[str] = set()
    for glob in globs or ["*"]:
        forms = glob, glob.rstrip("/") + "/*"
        found = [name for name in instances if name == glob or any(fnmatchcase(name, form) for form in forms)]
        if not found:
            raise InputError(f"--only {glob} matches no instance", str(folder))
        chosen.update(found)
    return sorted(chosen)
