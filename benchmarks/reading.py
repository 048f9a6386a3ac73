"""CPU time of the solver's readers, on files of about 0.5, 5 and 50 MB."""

from collections.abc import Callable
from random import Random
from time import process_time

from equips import formats


def qlp(size: int) -> bytes:
    """Short rows and one bound per variable, like the parity families."""
    rng, names = Random(size), [f"x_{i}" for i in range(size)]
    rows = ("{} + {} + {} - 2 {} = 0".format(*rng.sample(names, 4)) for _ in range(size // 2))
    bounds = (f"0 <= {name} <= 1" for name in names)
    lists = ["BINARIES", *names, "EXISTS", *names[1:], "ALL", names[0], "ORDER", *names]
    return "\n".join(["MINIMIZE", "SUBJECT TO", *rows, "BOUNDS", *bounds, *lists, "END"]).encode()


def qdimacs(size: int) -> bytes:
    """Three clauses of three literals per variable."""
    rng, variables = Random(size), range(1, size + 1)
    clauses = ("{} -{} {} 0".format(*rng.sample(variables, 3)) for _ in range(3 * size))
    return "\n".join([f"p cnf {size} {3 * size}", "a 1 0", *clauses]).encode()


def measure(make: Callable[[int], bytes]) -> None:
    for size in (7_000, 70_000, 700_000):
        data = make(size)
        seconds = min(_seconds(data) for _ in range(2))
        megabytes = len(data) / 1e6
        print(f"{make.__name__:<8}{megabytes:6.1f} MB {seconds:6.2f} s {megabytes / seconds:5.1f} MB/s")


def _seconds(data: bytes) -> float:
    began = process_time()
    formats.parse(data, "benchmark")
    return process_time() - began


if __name__ == "__main__":
    measure(qlp)
    measure(qdimacs)
