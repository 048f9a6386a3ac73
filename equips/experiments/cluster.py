"""Carrying out jobs on a Dask cluster. Instances travel in the jobs, and only records come back."""

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from typing import Any

from equips.errors import EquipsError, InputError
from equips.experiments.jobs import Job
from equips.experiments.runs import Run


def execute(
    jobs: Sequence[Job], address: str, finished: Callable[[Run], None], warn: Callable[[str], None]
) -> None:
    """Run one job on each worker thread. The scheduler gives the job of a lost worker to another."""
    dask = _dask()
    # Dask logs a traceback for each broken connection; the messages here say what that means for the user.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = dask.Client(address)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            _feed(client, jobs, finished, warn)
        except (CancelledError, OSError) as error:
            if client.status == "running" and client.scheduler_comm and isinstance(error, OSError):
                raise
            raise EquipsError(f"lost the scheduler at {address}; the same command resumes") from None


def _feed(
    client: Any, jobs: Sequence[Job], finished: Callable[[Run], None], warn: Callable[[str], None]
) -> None:
    waiting, sent, staffed = list(reversed(jobs)), dict[Any, Job](), True
    while waiting or sent:
        threads = sum(client.nthreads().values())
        if staffed and not threads:
            warn("the cluster has no worker; waiting for one")
        staffed = threads > 0
        # A short queue keeps every thread busy without holding every instance in memory.
        while waiting and len(sent) <= 2 * threads:
            job = waiting.pop()
            sent[client.submit(_work, job.packed(), pure=False)] = job
        with suppress(TimeoutError):
            _dask().wait(list(sent), timeout=1, return_when="FIRST_COMPLETED")
        for future in [future for future in sent if future.done()]:
            if future.status != "error":
                try:
                    run = future.result(timeout=1)
                except TimeoutError:
                    continue  # The result went down with its worker, and is being made again.
            else:
                run = replace(sent[future].run, message=f"worker: {future.exception()!r}")
            finished(run)
            del sent[future]


def _work(job: Job) -> Run:
    worker = _dask().get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    return job.execute(lambda: task.state == "cancelled")


def _dask() -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'equips[cluster]'") from None
    return distributed
