"""CPU time and peak memory of the solver's and the checker's readers, on large files of each format."""

import gc
import resource
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from time import process_time

from checker.reading import read_instance
from equips import QIP, formats
from equips.families import generate
from equips.qip import Variable

SIZE = 100_000
READERS: dict[str, Callable[[str], object]] = {"solver": formats.read, "checker": read_instance}


def parity_qlp() -> str:
    return formats.dumps(generate("qrandomparity", SIZE))


def parity_qdimacs() -> str:
    return formats.dumps(generate("qrandomparity-clausal", SIZE, shuffle=True), "qdimacs")


def parity_mps() -> str:
    qip = generate("qrandomparity", SIZE // 4)
    variables = tuple(Variable(v.name, False, v.lower, v.upper) for v in qip.variables)
    return formats.dumps(QIP(variables, qip.rows), "mps")


def random_qcir() -> str:
    rng = Random(1)
    gates = ("{} = and({}, -{})".format(g, *rng.sample(range(1, g), 2)) for g in range(4, SIZE + 1))
    return "\n".join(["forall(1)", "exists(2, 3)", f"output({SIZE})", *gates])


def measure(reader: str, path: str) -> None:
    """Runs in its own process, so that the peak is this reader's. The commands pause the collector too."""
    gc.disable()
    began = process_time()
    instance = READERS[reader](path)
    seconds, megabytes = process_time() - began, Path(path).stat().st_size / 1e6
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    speed = f"{megabytes:5.1f} MB {seconds:6.2f} s {megabytes / seconds:5.1f} MB/s"
    print(f"{Path(path).name:<16}{reader:<9}{speed} {peak:5.0f} MiB")
    del instance


def main() -> None:
    """A child starts from its parent's peak memory, so the files too are made by children."""
    with TemporaryDirectory() as folder:
        for name in FILES:
            for job in ("write", *READERS):
                subprocess.run([sys.executable, __file__, job, f"{folder}/{name}"], check=True)


FILES = {make.__name__: make for make in (parity_qlp, parity_qdimacs, parity_mps, random_qcir)}

if __name__ == "__main__":
    match sys.argv[1:]:
        case ["write", path]:
            Path(path).write_text(FILES[Path(path).name]())
        case [reader, path]:
            measure(reader, path)
        case _:
            main()
