"""The ways in which a user writes a move, as exact values by name."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from equips.errors import InputError
from equips.formats.text import quoted
from equips.formats.tokens import NUMBER, to_number
from equips.modelling.calls import by_name
from equips.modelling.exact import exact, is_scalar
from equips.qip import Number

AnyMove: TypeAlias = Mapping[Any, Any] | Iterable[Any] | float

_signed_number = re.compile(rf"([+-]?)({NUMBER})").fullmatch


class Move(dict[str, Number]):
    """Values by name. A model's variable, or an array of them, works as a key too."""

    def __missing__(self, key: Any) -> Any:
        if isinstance(key, str) or not hasattr(key, "value"):
            raise KeyError(key)
        return key.value(self)


def from_python(move: AnyMove, names: Sequence[str] = ()) -> dict[str, Number]:
    """A mapping from names, variables or arrays of variables; or just the values of `names`, in order."""
    if isinstance(move, Mapping):
        return _once_each(pair for key, value in move.items() for pair in _entries(key, value))
    values = [value for _, value in _elements(move)]
    if len(values) != len(names):
        raise InputError(f"this move needs {len(names)} value{'s' * (len(names) != 1)}, not {len(values)}")
    return _once_each(zip(names, values, strict=True))


def words(line: str) -> list[str]:
    """What a person types, split up. Blanks may stand around `=`, and a comma may follow a value."""
    pieces = "=".join([piece.strip() for piece in line.split("=")]).split()
    return [word for piece in pieces if (word := piece.removesuffix(","))]


def from_words(words: Sequence[str], names: Sequence[str] = ()) -> dict[str, Number]:
    """`NAME=VALUE ...`, where the name `*` stands for the rest of `names`; or just their values, in order."""
    if names and not any("=" in word for word in words):
        return from_python(words, names)
    pairs = [word.rpartition("=") for word in words]
    for word, (name, _, _) in zip(words, pairs, strict=True):
        if not name:
            raise InputError(f"expected NAME=VALUE, not {quoted(word)}")
    move = _once_each((name, value) for name, _, value in pairs)
    return dict.fromkeys(names, move.pop("*")) | move if names and "*" in move else move


def from_json(text: str) -> dict[str, Number]:
    """An object whose values are numbers, or strings such as "7/2". No digit is lost to floating point."""
    try:
        pairs = json.loads(text, object_pairs_hook=tuple, parse_float=str, parse_int=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise InputError(f"the move is not JSON: {error.msg} at column {error.colno}") from None
    except RecursionError:
        pairs = None
    if not isinstance(pairs, tuple):
        raise InputError("a move is a JSON object from names to numbers")
    for name, value in pairs:
        if not isinstance(value, str):
            raise InputError(f"the value of {quoted(name)} is not a number")
    return _once_each(pairs)


def _entries(key: Any, value: Any) -> Iterator[tuple[str, Any]]:
    """The name of an array takes an array of values, as the array itself does. QDIMACS names may be ints."""
    if not isinstance(key, str | int):
        yield from by_name({key: value}).items()
        return
    for index, element in _elements(value):
        yield f"{key}[{','.join(map(str, index))}]" if index else str(key), element


def _elements(nested: Any, index: tuple[int, ...] = ()) -> Iterator[tuple[tuple[int, ...], Any]]:
    if getattr(nested, "shape", None) == () and isinstance(nested, Iterable):
        yield index, nested[()]  # type: ignore[index]
    elif isinstance(nested, Iterable) and not isinstance(nested, str | bytes | Mapping):
        for at, inner in enumerate(nested):
            yield from _elements(inner, (*index, at))
    else:
        yield index, nested


def _once_each(pairs: Iterable[tuple[str, Any]]) -> dict[str, Number]:
    move = {}
    for name, value in pairs:
        if name in move:
            raise InputError(f"{quoted(name)} is given a value twice")
        try:
            move[name] = value if type(value) is int else _number(value)
        except InputError as error:
            raise InputError(f"the value of {quoted(name)}: {error}") from None
    return move


def _number(value: Any) -> Number:
    if is_scalar(value):
        return exact(value)
    match = _signed_number(value) if isinstance(value, str) else None
    if match is None:
        raise InputError(f"{quoted(str(value))} is not a number")
    return -to_number(match[2]) if match[1] == "-" else to_number(match[2])
