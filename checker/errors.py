"""The two ways a check fails: the instance cannot be read, or the proof is not valid."""


class InstanceError(ValueError):
    """The instance cannot be read, so there is no verdict."""

    def __init__(self, cause: str, line: int | None = None, file: str | None = None) -> None:
        super().__init__(cause, line, file)
        self.cause, self.line, self.file = cause, line, file

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        return printable(f"{place}: {self.cause}" if place else self.cause)


class Rejection(Exception):
    """A statement of the proof is malformed, or breaks a side condition."""


def quoted(token: bytes | str) -> str:
    """A piece of input, short enough for a message."""
    text = token[:240].decode(errors="replace") if isinstance(token, bytes) else token
    return f"'{text[:60]}...'" if len(text) > 60 else f"'{text}'"


def printable(text: str) -> str:
    """Escapes control characters, with which an input could forge a verdict on a terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
