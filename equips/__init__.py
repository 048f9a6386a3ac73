"""A solver for quantified integer programs that proves its answers.

docs/python-api.md describes the names below. Each is imported on first use, to keep start-up short.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from equips.errors import EquipsError, InputError, OracleError, ProofError
    from equips.formats import FormatWarning, read
    from equips.modelling.array import Array
    from equips.modelling.calls import check, quantify, solve, write
    from equips.modelling.exact import rounded
    from equips.modelling.expression import Constraint, Expression, Var
    from equips.modelling.functions import maximum, minimum, norm
    from equips.modelling.keyed import Keyed
    from equips.modelling.model import Follower, Model
    from equips.qip import QIP
    from equips.result import Progress, Result
    from equips.strategy import Move, Play, Strategy

__all__ = [
    "QIP",
    "Array",
    "Constraint",
    "EquipsError",
    "Expression",
    "Follower",
    "FormatWarning",
    "InputError",
    "Keyed",
    "Model",
    "Move",
    "OracleError",
    "Play",
    "Progress",
    "ProofError",
    "Result",
    "Strategy",
    "Var",
    "check",
    "maximum",
    "minimum",
    "norm",
    "quantify",
    "read",
    "rounded",
    "solve",
    "write",
]

_EXPORTS = {
    "errors": ("EquipsError", "InputError", "OracleError", "ProofError"),
    "formats": ("FormatWarning", "read"),
    "modelling.array": ("Array",),
    "modelling.calls": ("check", "quantify", "solve", "write"),
    "modelling.exact": ("rounded",),
    "modelling.expression": ("Constraint", "Expression", "Var"),
    "modelling.functions": ("maximum", "minimum", "norm"),
    "modelling.keyed": ("Keyed",),
    "modelling.model": ("Follower", "Model"),
    "qip": ("QIP",),
    "result": ("Progress", "Result"),
    "strategy": ("Move", "Play", "Strategy"),
}

# Hidden from type checkers, which would otherwise accept any misspelt name.
if not TYPE_CHECKING:

    def __getattr__(name):
        for module, names in _EXPORTS.items():
            if name in names:
                return getattr(import_module(f"equips.{module}"), name)
        raise AttributeError(f"module 'equips' has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})
