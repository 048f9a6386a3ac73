"""Carrying out jobs on this machine."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from threading import Event

from equips.experiments.jobs import Job
from equips.experiments.runs import Run


def execute(jobs: Sequence[Job], width: int, finished: Callable[[Run], None]) -> None:
    """Run `width` jobs at a time. The threads only wait: each job's work is done by its own processes."""
    abandoned = Event()
    pool = ThreadPoolExecutor(width)
    try:
        futures = [pool.submit(lambda job: job.packed().execute(abandoned.is_set), job) for job in jobs]
        for future in as_completed(futures):
            finished(future.result())
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)
