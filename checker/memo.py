"""A cache that costs one dictionary look-up on a hit."""

from collections.abc import Callable
from typing import TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")

_CAPACITY = 1 << 16


class Memo(dict[Key, Value]):
    """`memo[key]` is `function(key)`. It starts afresh when full, so that it does not grow with the input."""

    def __init__(self, function: Callable[[Key], Value]) -> None:
        self._function = function

    def __missing__(self, key: Key) -> Value:
        if len(self) >= _CAPACITY:
            self.clear()
        value = self[key] = self._function(key)
        return value
