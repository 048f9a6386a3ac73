"""How commands show the library's warnings."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from equips.formats import FormatWarning


@contextmanager
def printed_warnings() -> Iterator[None]:
    """Each warning goes to standard error at once, as one line."""
    with warnings.catch_warnings(action="always", category=FormatWarning):
        warnings.showwarning = lambda message, *_, **__: print(f"equips: warning: {message}", file=sys.stderr)
        yield
