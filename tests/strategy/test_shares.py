"""A rounding's shares follow from the parts' own premises, and add up to the whole line."""

from itertools import product

import pytest
from gmpy2 import mpq

from certify.model.lines import Line, mixed_rounding
from equips.qip import Variable
from equips.strategy.cells import Cells, Multiple, evaluate
from equips.strategy.shares import Share, Shares

FLAGS = list(product([False, True], repeat=2))


def share_of_rounding(divisor, step):
    """As a function of a part's right sides and of whether each is strict, which the play decides."""
    cells = Cells(
        [Variable(name, False, -20, 20, False) for name in "cb"]
        + [Variable(name, False, 0, 1) for name in "st"]
    )
    shares, (c, b, s, t) = Shares(cells), [Multiple(0, 1, at) for at in range(4)]
    pending = shares.mixed(Share(c, s), Share(b, t), divisor, step, strict=True)
    outputs = [
        *shares.kept(pending, (None, None)),
        shares.divided(pending, 2, (None, None)).value,
        shares.is_false(pending),
    ]
    return lambda *inputs: tuple(evaluate(cells.all, wanted, dict(enumerate(inputs))) for wanted in outputs)


def admits(left, right, strict):
    return left > right or (left == right and not strict)


@pytest.mark.parametrize(("divisor", "step"), [(1, 1), (2, 1), (3, 1), (3, 2), (3, 3)])
def test_shares_of_a_rounding(divisor, step):
    share, halves = share_of_rounding(divisor, step), [mpq(k, 2) for k in range(-2, 2 * divisor + 1)]
    parts = {
        (c, b, *flags): share(c, b, *map(int, flags)) for c in halves[1:3] for b in halves for flags in FLAGS
    }
    for (c, b, first, second), (value, strict, half, false) in parts.items():
        for s, z in product([mpq(k, 4) for k in range(-4, 32)], range(-2, 4)):
            if admits(s, c, first) and admits(s + divisor * z, b, second):
                assert admits(s + step * z, value, strict)
        assert admits(2 * half, value, strict) and not admits(2 * half - 2, value, strict)
        assert false == (not admits(0, value, strict))
    for one, other in product(parts, repeat=2):
        c, b, first, second = (x + y for x, y in zip(one, other, strict=True))
        if c.denominator == b.denominator == 1:
            whole = mixed_rounding(Line({}, int(c), first > 0), Line({}, int(b), second > 0), divisor, step)
            value, strict = (x + y for x, y in zip(parts[one][:2], parts[other][:2], strict=True))
            assert (value, strict > 0) >= (whole.rhs, whole.strict)
