"""HiGHS models that print nothing, use one thread, and leave its thread pool as they found it."""

from typing import Any

import highspy

from certify.clock import Clock


def model(**options: object) -> Any:
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(option, value)
    return highs


def run(highs: Any, clock: Clock) -> None:
    """Run within the time limit. The caller bounds the effort, by iterations or nodes, and charges for it."""
    # For a linear program HiGHS counts its time limit over all runs.
    highs.setOptionValue("time_limit", highs.getRunTime() + clock.seconds_left())
    if highs.run() == highspy.HighsStatus.kError:
        # It refuses a run that asks for another size than its thread pool has.
        highs.setOptionValue("threads", 0)
        highs.run()


def release() -> None:
    """Undo the sizing of the calling thread's pool, so that the host's next run may choose its own."""
    highspy.Highs.resetGlobalScheduler(True)
