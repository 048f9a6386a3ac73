"""What the two commands share: their options, the loop over pending jobs, and the written report."""

import argparse
import shlex
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from equips.errors import InputError
from equips.experiments import cluster, local
from equips.experiments.jobs import Job
from equips.experiments.runs import Run
from equips.experiments.scratch import Limits
from equips.experiments.store import Store
from equips.experiments.tables import write_csv
from equips.files import atomic_write


def add_options(parser: argparse.ArgumentParser, out: str, seconds: float) -> None:
    add = parser.add_argument_group("running").add_argument
    add("--out", type=Path, default=out, metavar="DIR", help=f"where results accumulate (default {out})")
    add("--time-limit", type=_positive, default=seconds, metavar="S", help=f"for a run (default {seconds:g})")
    add("--check-limit", type=_positive, metavar="S", help="for the checker (default 10 time limits, or 60)")
    add("--memory-limit", type=_positive, default=4096, metavar="MIB", help="for a run (default 4096)")
    add("--again", action="store_true", help="also repeat the runs that are stored already")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--jobs", type=count, default=1, metavar="N", help="runs at a time on this machine (default 1)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")


def _positive(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) <= 1e9:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a positive number of at most 1e9")


def count(text: str) -> int:
    with suppress(ValueError):
        if int(text) > 0:
            return int(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a positive whole number")


def limits(options: argparse.Namespace) -> Limits:
    checking = options.check_limit or max(10 * options.time_limit, 60)
    return Limits(options.time_limit, checking, int(options.memory_limit * 2**20))


def words(text: str, option: str) -> tuple[str, ...]:
    """`text` split as a shell would, without running one."""
    try:
        return tuple(shlex.split(text))
    except ValueError as error:
        raise InputError(f"{option}: {str(error).lower()} in {text!r}") from None


def carry_out(jobs: Sequence[Job], store: Store, options: argparse.Namespace) -> bool:
    """Make and store the runs that are missing. False if Ctrl-C cut that short."""
    from tqdm import tqdm

    pending = [job for job in jobs if options.again or not store.has(job.run)]
    if not pending:
        return True
    with tqdm(total=len(jobs), initial=len(jobs) - len(pending), unit="run", disable=None) as bar:
        say = partial(bar.write, file=sys.stderr)

        def finished(run: Run) -> None:
            store.add(run)
            bar.update()
            if bar.disable or not run.succeeded:
                outcome = f"WRONG ({run.answer})" if run.wrong else run.outcome
                detail = f"{run.wall_seconds or 0:.2f} s {run.message}".strip()
                say(f"{run.instance}  {run.solver}: {outcome}, {detail}")

        try:
            if options.scheduler is not None:
                cluster.execute(pending, options.scheduler, finished, say)
            else:
                local.execute(pending, options.jobs, finished)
        except KeyboardInterrupt:
            say("equips: interrupted; finished runs are kept, and the same command resumes")
            return False
    return True


def report(
    runs: Sequence[Run], summary: str, draw: Callable[[Sequence[Run], Path], None], folder: Path
) -> int:
    """Write the table, the summary and the figures. The exit code is 1 if equips itself was at fault."""
    write_csv(runs, folder / "results.csv")
    with atomic_write(folder / "summary.md") as stream:
        stream.write(summary.rstrip() + "\n")
    draw(runs, folder)
    print(f"{summary}The table, this summary and the figures are in {folder}")
    return int(any(not run.peer and (run.wrong or run.outcome in ("rejected", "error")) for run in runs))
