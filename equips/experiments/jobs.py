"""A run to be made. A job carries all it needs, so any machine that has equips can carry it out."""

import platform
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path, PurePosixPath

from equips.errors import InputError
from equips.experiments.runs import Run
from equips.experiments.scratch import Limits, scratch
from equips.experiments.solvers import EQUIPS, Equips, Peer


@dataclass(frozen=True)
class Generated:
    """The instance that `equips generate` writes for these arguments."""

    arguments: tuple[str, ...]


@dataclass(frozen=True)
class Job:
    """`run` names the job, and is the record that it fills in."""

    run: Run
    source: Path | bytes | Generated
    solver: Equips | Peer
    limits: Limits

    def packed(self) -> "Job":
        """This job with the content of its file in place of the path."""
        return replace(self, source=_content(self.source)) if isinstance(self.source, Path) else self

    def execute(self, abandoned: Callable[[], bool]) -> Run:
        """Carry out a packed job."""
        run = replace(self.run, versions=_versions())
        with scratch(abandoned) as here:
            # The copy has a folder to itself, so that no name of an instance meets that of an output.
            file = here.folder / "instance" / PurePosixPath(run.instance).name
            file.parent.mkdir()
            if isinstance(self.source, bytes):
                file.write_bytes(self.source)
            else:
                assert isinstance(self.source, Generated)
                command = [*EQUIPS, "generate", *self.source.arguments, "--output", str(file)]
                made = here.run(command, self.limits.check_seconds, self.limits.memory_bytes)
                if made.stopped or made.code:
                    cause = made.stopped or made.complaint
                    return replace(run, outcome=made.stopped or "error", message=f"generator: {cause}")
            return self.solver.measure(run, file, here, self.limits)


def plan(
    name: str, solver: Equips | Peer, family: str, instance: str, source: Path | Generated, limits: Limits
) -> Job:
    """The job of the solver called `name` on one instance."""
    settings = f"{solver}; {limits.seconds:g} s; {limits.memory_bytes >> 20} MiB"
    proofs = isinstance(solver, Equips) and solver.proofs
    if proofs:
        settings += f"; check {limits.check_seconds:g} s"
    if isinstance(source, Path):
        settings += f"; sha256 {sha256(_content(source)).hexdigest()[:16]}"
    run = Run(name, family, instance, settings, limits.seconds, proofs, isinstance(solver, Peer))
    return Job(run, source, solver, limits)


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror}", str(path)) from None


@cache
def _versions() -> str:
    packages = (f"{name} {version(name)}" for name in ("equips", "gmpy2", "highspy", "python-sat", "numpy"))
    return "; ".join((*packages, f"python {platform.python_version()}", platform.platform(terse=True)))
