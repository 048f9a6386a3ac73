"""HiGHS proposes which variables make a ray, or which rows rule one out. It decides nothing."""

from collections.abc import Mapping
from itertools import accumulate

import highspy
import numpy as np

from certify.clock import MICRO, MILLI, Clock
from certify.exact.linear.highs import model, run
from certify.model.sides import lower_side, upper_side
from equips.qip import Limit

_NEGLIGIBLE = 1e-11  # of the largest value
_MODEL, _ENTRY = MILLI, 2 * MICRO  # ticks


def support(
    rows: Mapping[int, Mapping[int, int]], bound: Mapping[int, Limit], clock: Clock
) -> tuple[bool, list[int]]:
    """True and the variables of a short solution of `rows >= 0`, or False and the rows that leave none."""
    variables = list({v: None for terms in rows.values() for v in terms})
    column = {v: at for at, v in enumerate(variables)}
    lower = np.array([bound[lower_side(v)] for v in variables], dtype=float)
    upper = -np.array([bound[upper_side(v)] for v in variables], dtype=float)
    scales = [max(map(abs, terms.values())) for terms in rows.values()]
    values = [a / scale for terms, scale in zip(rows.values(), scales, strict=True) for a in terms.values()]
    highs = model(presolve="off")
    highs.addVars(len(variables), lower, upper)
    highs.changeColsCost(len(variables), np.arange(len(variables)), 1.0 * (lower >= 0) - (upper <= 0))
    highs.addRows(
        len(rows),
        np.zeros(len(rows)),
        np.full(len(rows), highspy.kHighsInf),
        len(values),
        np.array([0, *accumulate(map(len, rows.values()))][:-1], dtype=np.int32),
        np.array([column[v] for terms in rows.values() for v in terms], dtype=np.int32),
        np.array(values),
    )
    run(highs, clock)
    clock.check_final(_MODEL + _ENTRY * len(values))
    escapes = highs.getModelStatus() != highspy.HighsModelStatus.kInfeasible
    sizes = np.abs(highs.getSolution().col_value if escapes else highs.getDualRay()[2])
    names = variables if escapes else list(rows)
    return escapes, [names[at] for at in np.flatnonzero(sizes > _NEGLIGIBLE * sizes.max(initial=0))]
