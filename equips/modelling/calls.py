"""Solving, checking and writing, for an instance given as a model, a `QIP` or a path."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypedDict, TypeVar, Unpack

from equips import formats
from equips.errors import InputError
from equips.files import AnyPath
from equips.formats import prefix as prefixes
from equips.formats.qdimacs import is_numbered
from equips.formats.qlp.writer import is_plain_name, variable_names
from equips.formats.text import warn
from equips.modelling.auxiliary import completed
from equips.modelling.exact import exact, is_scalar
from equips.modelling.expression import Var
from equips.modelling.ratio import formattable
from equips.qip import QIP, Number
from equips.result import Progress, Result

if TYPE_CHECKING:
    from checker import Verdict


class Modelled(Protocol):
    """A `Model`."""

    def to_qip(self) -> QIP: ...


Instance: TypeAlias = Modelled | QIP | AnyPath
_Report = TypeVar("_Report", Result, Progress)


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
    seed: int
    gap: Any
    calculus: str
    given: Mapping[Any, Any] | None
    presolve: str


class CheckOptions(TypedDict, total=False):
    """The keyword arguments of `check`."""

    calculus: str
    given: Mapping[Any, Any] | None
    budget: float


def solve(instance: Instance, **options: Unpack[Options]) -> Result:
    """Decide or optimise an instance.

    proof: a path for the certificate.
    time_limit: seconds for solving and proving together.
    threads, oracle, algorithm, first_move: as on the command line.
    bound: decide only "no strategy is strictly better than this".
    principal_line: also report a whole play.
    progress: called with a `Progress` from time to time.
    seed: picks among equally good ways to search.
    gap: stop once the bounds are this close, relative to the larger magnitude.
    calculus: `exp-cp`, `extended-2`, `extended` or `auto`.
    presolve: `off` leaves the model as it is written.
    given: the moves so far, as values of names, variables or arrays; the position after them is solved.
    """
    from equips import solver

    for key in ("bound", "gap"):
        if options.get(key) is not None:
            options[key] = exact(options[key])
    qip = as_qip(instance)
    if (given := options.get("given")) is not None:
        options["given"] = completed(qip, by_name(given))
    if (progress := options.get("progress")) is not None:
        options["progress"] = lambda report: progress(_formattable(report))
    return _formattable(solver.solve(qip, **options))


def check(instance: Instance, proof: AnyPath | bytes, **options: Unpack[CheckOptions]) -> "Verdict":
    """The independent checker's verdict. It reads a file itself, and any other instance as written text.

    calculus: with `exp-cp`, a proof that uses a stronger rule is rejected.
    given: the position that the proof must be about, as in `solve`.
    budget: a factor on the checker's limits of memory and work.
    """
    import checker

    if (given := options.get("given")) is not None:
        is_path = isinstance(instance, str | os.PathLike)
        options["given"] = by_name(given) if is_path else completed(as_qip(instance), by_name(given))
    source = as_source(instance)
    try:
        verdict = checker.check(source, proof, **options)
    except ValueError as error:  # a bad instance or option
        raise InputError(str(error)) from None
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror}", error.filename) from None
    for message in verdict.warnings:
        # The lines of a text that was written only for the checker mean nothing to the caller.
        if not re.match("<input>:[0-9]", message):
            warn(message)
    return verdict


def write(instance: Instance, path: AnyPath, format: str | None = None) -> None:
    """Write `qlp`, `qdimacs`, `qcir` or `mps`; by default the extension decides. `.gz` and `.xz` compress."""
    formats.write(as_qip(instance), path, format)


def quantify(instance: Instance, prefix: Iterable[tuple[str, str]], uncertainty: Iterable[str] = ()) -> QIP:
    """A game from an ordinary model, such as an LP or MPS file.

    prefix: pairs such as `("exists", "x*")` and `("forall", "u*")`, in the order of play. A variable joins
        the first pattern that matches its name; only `*` is special.
    uncertainty: patterns for the labels of the universal rows.
    """
    model = formats.read_for_prefix(instance) if isinstance(instance, str | os.PathLike) else as_qip(instance)
    game = prefixes.quantify(model, prefix, uncertainty)
    # Only QLP can state a game, so its names must be ones that QLP has.
    named = zip(game.variables, variable_names(game), strict=True)
    return replace(game, variables=tuple(v if v.name == name else replace(v, name=name) for v, name in named))


def by_name(values: Mapping[Any, Any]) -> dict[str, Number]:
    """Exact values by name, from a mapping whose keys are names, variables or arrays of variables."""
    if not isinstance(values, Mapping):
        raise InputError(
            f"moves are a mapping from names or variables to numbers, not {type(values).__name__}"
        )
    named: dict[str, Number] = {}
    for key, value in values.items():
        for variable, number in _pairs(key, value):
            if not isinstance(variable, str | Var):
                raise InputError(f"a move sets a name, a variable or an array of variables, not {variable!r}")
            name = variable if isinstance(variable, str) else variable.name
            if name in named:
                raise InputError(f"{name!r} is given twice")
            if not is_scalar(number):
                raise InputError(f"the value of {name!r} must be a number, not {number!r}")
            named[name] = exact(number)
    return named


def _pairs(key: Any, value: Any) -> list[tuple[Any, Any]]:
    """Each variable that `key` stands for, with its value."""
    if not hasattr(key, "shape") and not isinstance(key, Mapping):
        return [(key, value)]
    from equips.modelling.keyed import Keyed, by_key
    from equips.modelling.objects import broadcast

    if isinstance(key, Keyed):
        key, value = key.array, by_key(value, list(key))
    try:
        values = broadcast(value, key.shape)
    except ValueError:
        raise InputError(f"the values {value!r} do not fit an array of shape {key.shape}") from None
    if getattr(key, "moves", None) and all(map(is_scalar, values)):
        return list(key.moves(list(map(exact, values))))
    return list(zip(broadcast(key, key.shape), values, strict=True))


def _formattable(report: _Report) -> _Report:
    changes: dict[str, Any] = {
        key: {name: formattable(v) for name, v in value.items()}
        if isinstance(value, dict)
        else formattable(value)
        for key in ("objective", "lower", "upper", "first_move", "principal_line")
        if (value := getattr(report, key, None)) is not None
    }
    return replace(report, **changes)


def as_source(instance: Instance) -> AnyPath | bytes:
    if isinstance(instance, str | os.PathLike):
        return instance
    qip = as_qip(instance)
    if qip.source and qip.model and not all(is_plain_name(variable.name) for variable in qip.variables):
        return qip.source  # no single file can state these names beside universal variables
    return formats.dumps(qip, _faithful_format(qip)).encode()


def _faithful_format(qip: QIP) -> str:
    """The format that keeps the names and the gates, to which a proof refers."""
    if any(variable.gate for variable in qip.variables):
        return "qcir"
    if all(is_plain_name(variable.name) for variable in qip.variables):
        return "qlp"
    if not qip.uncertainty and not any(variable.universal for variable in qip.variables):
        return "mps"
    return "qdimacs" if is_numbered(qip) else "qcir"


def as_qip(instance: Instance) -> QIP:
    if isinstance(instance, str | os.PathLike):
        return formats.read(instance)
    if isinstance(instance, QIP):
        return instance
    if not hasattr(instance, "to_qip"):
        raise TypeError(
            f"an instance is an equips.Model, a QIP or a path, not {type(instance).__name__}; "
            "write another tool's model as LP or MPS first"
        )
    return instance.to_qip()
