"""The file pairs in `accepted/` and `rejected/`. The first line of each proof is the verdict it must get."""

from pathlib import Path

HERE = Path(__file__).parent


def names(folder):
    return sorted(f"{folder}/{proof.stem}" for proof in (HERE / folder).glob("*.pf"))


def pair(name):
    """The paths of the instance and the proof."""
    return HERE / f"{name}.qlp", HERE / f"{name}.pf"


def contents(name):
    return tuple(path.read_bytes() for path in pair(name))


def expected(name):
    return pair(name)[1].read_text().partition("\n")[0].removeprefix("% ")
