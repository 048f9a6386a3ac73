"""How the variables of one declaration are arranged: alone, in an array, or by key."""

import re
from collections.abc import Iterable, Mapping, Set
from itertools import product
from numbers import Integral
from operator import index
from typing import Any

from equips.errors import InputError
from equips.formats.text import warn
from equips.formats.tokens import renamed
from equips.modelling.array import Array
from equips.modelling.keyed import Keyed, by_key
from equips.modelling.objects import broadcast


class Layout:
    """Either `keys` or `sizes` is None."""

    def __init__(self, name: str, shape: Any = None, keys: Iterable[Any] | None = None) -> None:
        self._name = name
        self.sizes: tuple[int, ...] | None = None
        if keys is None:
            self.sizes, keys = _sizes_or_keys(name, shape)
        elif shape is not None:
            raise InputError(f"{name!r} has a shape and keys; give one of them")
        self.keys = None if keys is None else _listed(keys)
        if self.keys is not None and len(set(self.keys)) < len(self.keys):
            raise InputError(f"the keys of {name!r} are not distinct")

    def names(self) -> list[str]:
        name = self._name
        if self.sizes is not None:
            return [f"{name}[{','.join(map(str, at))}]" for at in product(*map(range, self.sizes))]
        texts = [",".join(map(str, _parts(key))) for key in self.keys or ()]
        seen: set[str] = set()

        def is_unfit(text: str) -> bool:
            """Two keys, such as 1 and "1", may also print alike."""
            known = text in seen
            seen.add(text)
            return known or re.search(_UNFIT, text) is not None

        return [
            f"{name}[{text}]" for text in renamed(texts, is_unfit, lambda text: re.sub(_UNFIT, "_", text))
        ]

    def spread(self, values: Any) -> list[Any]:
        """One value for each variable."""
        try:
            return by_key(values, self.keys or []) if self.sizes is None else broadcast(values, self.sizes)
        except ValueError as error:
            wanted = "its keys" if self.sizes is None else f"its shape {self.sizes}"
            cause = error.cause if isinstance(error, InputError) else f"they do not fit {wanted}"
            raise InputError(f"the data of {self._name!r}: {cause}") from None

    def arranged(self, elements: Any) -> Any:
        array = Array(elements)
        return Keyed(self.keys or [], array) if self.sizes is None else array.reshape(self.sizes)


_UNFIT = r"[^\w.,+\-']"


def _parts(key: Any) -> list[Any]:
    return [part for inner in key for part in _parts(inner)] if isinstance(key, tuple) else [key]


def _listed(keys: Iterable[Any]) -> list[Any]:
    """A set's order changes from run to run, so it is sorted."""
    if isinstance(keys, set | frozenset):
        return sorted(keys, key=repr)
    return [tuple(key) if isinstance(key, list) else key for key in getattr(keys, "tolist", lambda: keys)()]


def _sizes_or_keys(name: str, shape: Any) -> tuple[tuple[int, ...] | None, Iterable[Any] | None]:
    """Sizes, and ranges that count from 0, make an array. A tuple of other collections is their product."""
    if isinstance(shape, Mapping | Set):
        return None, shape
    if hasattr(shape, "get_loc"):  # an index of pandas
        return ((len(shape),), None) if list(shape) == list(range(len(shape))) else (None, shape)
    parts = list(shape) if isinstance(shape, Iterable) and not isinstance(shape, range | str) else [shape]
    axes = [range(index(part)) if isinstance(part, Integral) and index(part) >= 0 else part for part in parts]
    if all(isinstance(axis, range) and axis == range(len(axis)) for axis in axes):
        sizes = tuple(map(len, axes))
        if not isinstance(shape, tuple) and len(sizes) > 2 and sizes == tuple(range(sizes[0], sizes[-1] + 1)):
            warn(f"{list(sizes)} is the shape of {name!r}; if these are its keys, pass them as keys=")
        return sizes, None
    if isinstance(shape, tuple) and all(
        isinstance(a, Iterable) and not isinstance(a, str | tuple) for a in axes
    ):
        return None, [tuple(_parts(key)) for key in product(*map(_listed, axes))]
    if isinstance(shape, range):
        return None, shape
    if (
        isinstance(shape, Iterable)
        and not isinstance(shape, str)
        and not all(isinstance(p, Integral) for p in parts)
    ):
        return None, shape if hasattr(shape, "tolist") else parts
    raise InputError(f"the shape of {name!r} is made of sizes, or is a collection of keys, unlike {shape!r}")
