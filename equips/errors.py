"""The failures that a user can act on."""

from equips.result import Result

__all__ = ["EquipsError", "InputError", "OracleError", "ProofError"]


class EquipsError(Exception):
    """A failure with a message for the user; the command line exits 1."""


class InputError(EquipsError, ValueError):
    """A bad instance, path or option; the command line exits 2."""

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause, self.file, self.line = cause, file, line

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        return f"{place}: {self.cause}" if place else self.cause


class OracleError(EquipsError):
    """The chosen oracle cannot run, or cannot take this problem."""


class ProofError(EquipsError):
    """No proof could be written, though there was time. `result` holds the answer all the same."""

    def __init__(self, cause: str, result: Result) -> None:
        super().__init__(cause, result)
        self.result = result

    def __str__(self) -> str:
        return str(self.args[0])
