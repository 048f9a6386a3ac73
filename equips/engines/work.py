"""Work that can rest at any depth of a recursion: generators, which yield when they have news or their turn
is over."""

from collections.abc import Callable, Generator
from typing import TypeAlias, TypeVar

from certify.clock import OutOfTime

T = TypeVar("T")
Work: TypeAlias = Generator[OutOfTime | None, None, T]


def patiently(resumable: Callable[[], T]) -> Work[T]:
    while True:
        try:
            return resumable()
        except OutOfTime as cause:
            yield cause


def advance(work: Work[None]) -> bool:
    """Run until there is news; False once it is done. After `OutOfTime` the next call goes on."""
    try:
        cause = next(work)
    except StopIteration:
        return False
    if cause is not None:
        raise cause
    return True
