"""The usual uncertainty sets, each declared in one call."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gmpy2 import mpq

from certify.model.numbers import whole
from equips.errors import InputError
from equips.modelling.array import Array
from equips.modelling.draft import Draft
from equips.modelling.exact import exact
from equips.modelling.keyed import Keyed
from equips.modelling.layout import Layout
from equips.modelling.objects import flat
from equips.qip import Number


def box(draft: Draft, name: str, lower: Any, upper: Any, shape: Any) -> Any:
    shape = _shape(shape, lower, upper)
    return draft.declare("forall", name, None if _is_single(shape) else shape, None, lower, upper, False)


def budget(
    draft: Draft,
    name: str,
    nominal: Any,
    deviation: Any,
    gamma: Any,
    shape: Any,
    symmetric: bool,
    integer: bool,
) -> Any:
    """Separate shares for the two directions keep the set one row. Using both only wastes the budget."""
    draft.require_name(name)
    if _is_single(shape := _shape(shape, nominal, deviation)):
        raise InputError(f"the budget {name!r} needs arrays or dictionaries of values, or a shape")
    layout = Layout(name, shape)
    centres, widths, limit = flat(layout.spread(nominal)), flat(layout.spread(deviation)), exact(gamma)
    if limit < 0:
        raise InputError(f"the budget of {name!r} must be at least 0, not {gamma}")
    signs = {"up": 1, "down": -1} if symmetric else {"up": 1}
    shares = {
        sign: _array(draft.declare("forall", f"{name}_{word}", shape, None, 0, 1, integer)).flatten()
        for word, sign in signs.items()
    }
    draft.add("forall", sum(share.sum() for share in shares.values()) <= limit, f"{name}_budget")

    def moves(values: list[Number]) -> list[tuple[Any, Number]]:
        steps = [_step(name, *facts) for facts in zip(values, centres, widths, strict=True)]
        return [
            (variable, max(sign * step, 0) if symmetric else step)
            for sign, share in shares.items()
            for variable, step in zip(share, steps, strict=True)
        ]

    quantities = layout.arranged(centres + widths * sum(sign * share for sign, share in shares.items()))
    _array(quantities).moves = moves
    return quantities


def scenarios(draft: Draft, name: str, table: Any, convex: bool) -> Any:
    draft.require_name(name)
    table = table.to_dict("records") if hasattr(table, "columns") else table
    listed = list(table.values() if isinstance(table, Mapping) else table)
    if not listed:
        raise InputError(f"{name!r} needs at least one scenario")
    single = _is_single(shape := _shape(None, listed[0]))
    layout = Layout(name, 1 if single else shape)
    if isinstance(shape, tuple) and any(np.shape(scenario) != shape for scenario in listed):
        raise InputError(f"the scenarios of {name!r} differ in shape")
    points = [flat(layout.spread(scenario)) for scenario in listed]
    picks = draft.declare("forall", f"{name}_pick", len(points), None, 0, 1, not convex)
    draft.add("forall", picks.sum() == 1, f"{name}_one")

    def moves(values: list[Number]) -> list[tuple[Any, Number]]:
        if values not in points:
            raise InputError(f"these values are none of the scenarios of {name!r}; set {name}_pick instead")
        return [(pick, int(at == points.index(values))) for at, pick in enumerate(picks)]

    # Counted from the value nearest 0, the bounds of the picks alone show each quantity's sign.
    base = Array([min(values, key=abs) for values in zip(*points, strict=True)])
    quantities = layout.arranged(base + picks @ (points - base))
    _array(quantities).moves = moves
    return quantities[0] if single else quantities


def _array(values: Any) -> Array:
    array: Array = values.array if isinstance(values, Keyed) else values
    return array


def _shape(shape: Any, *data: Any) -> Any:
    """The shape that was given, or else the keys or the common shape of the data."""
    if shape is not None:
        return shape
    for values in data:
        if isinstance(values, Mapping):
            return values
        if hasattr(values, "to_frame") and hasattr(values, "keys"):  # a series of pandas
            return values.index
    shapes = list(map(np.shape, data))
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise InputError(f"the shapes {' and '.join(map(str, shapes))} of a set's data do not fit") from None


def _is_single(shape: Any) -> bool:
    return isinstance(shape, tuple) and not shape


def _step(name: str, value: Number, centre: Number, width: Number) -> Number:
    if not width and value != centre:
        raise InputError(f"an element of {name!r} cannot deviate from {centre}, but is given as {value}")
    return whole(mpq(value - centre) / width) if width else 0
