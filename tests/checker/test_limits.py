"""Large input works, and input past a limit is refused by name."""

import tracemalloc

import pytest

from checker import InstanceError, check

INSTANCE = b"MINIMIZE\nSUBJECT TO\nx >= 2\nBINARIES x\nEND\n"
START = "equips-proof 1\nrefute exists\n1 row 1 0\n2 upper x@0\n3 sum 1 2\n"


def verdict(steps, last=3):
    return check(INSTANCE, f"{START}{steps}\nqed {last}\nend false\n".encode())


def test_number_at_the_limit_is_exact():
    result = verdict(f"4 sum {'9' * 10_000}*3\n5 div {'9' * 10_000} 4", last=5)
    assert (result.claim, result.statistics.coefficient_bits) == ("FALSE", (10**10_000 - 1).bit_length())


def test_number_past_the_limit():
    assert verdict(f"4 div 1{'0' * 10_000} 3").reason.startswith("div: a number has more than 10000 digits")


@pytest.mark.parametrize("premise", [2, 3], ids=["coefficient", "right side"])
def test_number_that_grows_past_the_limit(premise):
    factor = "1" + "0" * 5000
    result = verdict(f"4 sum {factor}*{premise}\n5 sum {factor}*4")
    assert (result.line, result.reason.startswith("sum: a number has grown")) == (7, True)


def test_long_number_in_a_message_is_shortened():
    assert len(verdict(f"4 sum {'9' * 9000}*1", last=4).message) < 200


def test_line_past_the_limit(monkeypatch):
    monkeypatch.setattr("checker.proof.MAX_LINE_BYTES", 100)
    assert verdict("%" + " " * 98).verified
    assert verdict("%" + " " * 99).reason.startswith("the line is longer than 100 bytes")


def test_instance_past_the_limit(monkeypatch):
    monkeypatch.setattr("checker.reading.MAX_INSTANCE_BYTES", 10)
    with pytest.raises(InstanceError, match="larger than 10 bytes"):
        verdict("")


def test_common_denominator_past_the_limit():
    names = [f"x{v}" for v in range(12)]
    terms = " + ".join(f"1/{10**1000 + v} {name}" for v, name in enumerate(names))
    ending = f"\nBINARIES {' '.join(names)}\nEND"
    with pytest.raises(InstanceError, match=":2: a row's common denominator"):
        check(f"SUBJECT TO\n{terms} >= 1{ending}".encode(), b"")
    result = check(f"MINIMIZE {terms}{ending}".encode(), b"equips-proof 1\nrefute exists 0")
    assert result.reason.startswith("refute: a row's common denominator")


def test_deep_prefix_needs_no_recursion():
    depth = 5000
    prefix = "".join(f"a {2 * d + 1} 0\ne {2 * d + 2} 0\n" for d in range(depth))
    nodes = "".join(f"node {d + 1} {d}\n" for d in range(depth))
    proof = f"equips-proof 1\nrefute exists\n{nodes}1 row 1 {depth}\nqed 1\nend false\n"
    result = check(f"p cnf {2 * depth} 1\n{prefix}1 0\n".encode(), proof.encode())
    assert (result.claim, result.statistics.moves) == ("FALSE", depth)


def test_memory_follows_the_live_lines(tmp_path):
    def peak(count):
        path = tmp_path / "long.pf"
        steps = "".join(f"{n} sum 1 2*2\ndel {n}\n" for n in range(4, count))
        path.write_text(f"{START}{steps}qed 3\nend false\n")
        tracemalloc.start()
        try:
            assert check(INSTANCE, path).verified
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(12_000) < peak(6_000) + 20_000


def test_replies_whose_denominators_pass_the_limit():
    """Each move is short enough, but substituting all of them is not."""
    names = [f"c{v}" for v in range(12)]
    bounds = "".join(f"{name} <= 1\n" for name in names)
    text = f"MINIMIZE\nSUBJECT TO\n{' + '.join(names)} >= 1\nBOUNDS\n{bounds}BINARIES u\n"
    text += f"ALL u\nEXISTS {' '.join(names)}\nORDER u {' '.join(names)}\nEND\n"
    replies = "".join(f" ; {name} = 0 1/{10**1000 + v} u" for v, name in enumerate(names))
    result = check(text.encode(), f"equips-proof 2\nrefute forall\nnode 1 0{replies}\n1 some 1\n".encode())
    assert result.reason.startswith("some: a common denominator has more than 10000 digits")


def test_definitions_past_the_limit(monkeypatch):
    """One more would share its number with a copy at the next node."""
    monkeypatch.setattr("checker.tree.MAX_DEFINITIONS", 4)
    definitions = "".join(f"define #d{k} 1 x >= 1\n" for k in range(1, 12))
    result = check(INSTANCE, f"equips-proof 2\nrefute exists\n{definitions}".encode())
    assert result.reason.startswith("define: there are more than 4 definitions")
