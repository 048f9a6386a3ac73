"""Solving, checking and writing, for an instance given as a model, a `QIP` or a path."""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict, Unpack

from equips import formats
from equips.errors import InputError
from equips.files import AnyPath
from equips.formats.qdimacs import is_numbered
from equips.modelling.exact import exact
from equips.qip import QIP
from equips.result import Progress, Result

if TYPE_CHECKING:
    from checker import Verdict
    from equips.modelling.model import Model

Instance: TypeAlias = "Model | QIP | AnyPath"


class Options(TypedDict, total=False):
    """The keyword arguments of `solve`."""

    proof: AnyPath | None
    time_limit: float | None
    threads: int
    oracle: str
    algorithm: str
    first_move: str
    bound: Any
    principal_line: bool
    progress: Callable[[Progress], None] | None


def solve(instance: Instance, **options: Unpack[Options]) -> Result:
    """Decide or optimise an instance.

    proof: a path for the certificate.
    time_limit: seconds for solving and proving together.
    threads, oracle, algorithm, first_move: as on the command line.
    bound: decide only "no strategy is strictly better than this".
    principal_line: also report a whole play.
    progress: called with a `Progress` from time to time.
    """
    from equips import solver

    if options.get("bound") is not None:
        options["bound"] = exact(options["bound"])
    return solver.solve(_as_qip(instance), **options)


def check(instance: Instance, proof: AnyPath | bytes) -> "Verdict":
    """The independent checker's verdict. It reads a file itself, and any other instance as written text."""
    import checker

    try:
        return checker.check(_as_source(instance), proof)
    except checker.InstanceError as error:
        raise InputError(str(error)) from None
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror}", error.filename) from None


def write(instance: Instance, path: AnyPath, format: str | None = None) -> None:
    """Write `qlp`, `qdimacs` or `qcir`; by default the extension decides. `.gz` and `.xz` compress."""
    formats.write(_as_qip(instance), path, format)


def _as_source(instance: Instance) -> AnyPath | bytes:
    if isinstance(instance, str | os.PathLike):
        return instance
    qip = _as_qip(instance)
    return formats.dumps(qip, _faithful_format(qip)).encode()


def _faithful_format(qip: QIP) -> str:
    """The format that keeps the names and the gates, to which a proof refers."""
    if any(variable.gate for variable in qip.variables):
        return "qcir"
    if not any(variable.name[:1].isdigit() for variable in qip.variables):
        return "qlp"
    return "qdimacs" if is_numbered(qip) else "qcir"


def _as_qip(instance: Instance) -> QIP:
    if isinstance(instance, str | os.PathLike):
        return formats.read(instance)
    return instance if isinstance(instance, QIP) else instance.to_qip()
