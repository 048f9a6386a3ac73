"""Support for the modules that run either compiled, on 64-bit integers, or as plain Python."""

import mmap
import os
import sys
from array import array
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from importlib.machinery import FileFinder, SourceFileLoader
from types import ModuleType
from typing import Any, cast

WORD = 1 << 58
"""A row whose activity stays below this cannot overflow a compiled module."""

BOUND = 1 << 33
"""The same for the bounds of an integer variable, which share a word with its index."""

_MAPPED = 1 << 16  # from this size a table is mapped, so that its unused half takes no memory


def is_compiled(file: str | None) -> bool:
    """Whether the module loaded from `file` is the compiled one."""
    return not str(file).endswith(".py")


def infinity(compiled: bool) -> int:
    """An integer far above any cost, that still survives a few additions."""
    return 1 << (61 if compiled else 1 << 17)


def table(compiled: bool, size: int = 16) -> list[int]:
    """Zeros: machine words for a compiled module, unbounded integers otherwise."""
    return cast("list[int]", array("q", bytes(8 * max(size, 1)))) if compiled else [0] * max(size, 1)


def filled(compiled: bool, numbers: Sequence[int]) -> list[int]:
    """A table that starts with these numbers."""
    return cast("list[int]", array("q", [*numbers, 0])) if compiled else [*numbers, 0]


def grown(old: list[int], size: int) -> list[int]:
    """`old`, padded with zeros to `size`."""
    if isinstance(old, list):
        return old + [0] * (size - len(old))
    if size < _MAPPED or not hasattr(mmap, "MAP_PRIVATE"):
        new: Any = array("q", [0]) * size
    else:
        new = memoryview(mmap.mmap(-1, 8 * size, mmap.MAP_PRIVATE)).cast("q")
    memoryview(new)[: len(old)] = memoryview(old)
    return cast("list[int]", new)


@cache
def uncompiled(name: str) -> ModuleType:
    """The module `name` run from its source, where integers have no limit.

    Its relative imports resolve to sources as well, inside a twin of its package.
    """
    package, _, module = name.rpartition(".")
    twin = f"{package}._source"
    if twin not in sys.modules:
        folder = import_module(package).__path__[0]
        marker = f"{folder}{os.sep}."
        sys.path_importer_cache[marker] = FileFinder(folder, (SourceFileLoader, [".py"]))
        sys.modules[twin] = ModuleType(twin)
        sys.modules[twin].__path__ = [marker]
    return import_module(f"{twin}.{module}")
