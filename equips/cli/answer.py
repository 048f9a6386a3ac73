"""A result in words, for `equips solve`."""

from decimal import Context
from typing import Any

from equips.qip import QIP, Number
from equips.result import Progress, Result

_LONG_FRACTION = 7  # characters from which a decimal is easier to take in
_DECIMALS = Context(prec=10, Emin=-(10**6), Emax=10**6)
_BILEVEL = {
    "true": "feasible",
    "false": "infeasible: no decision of the leader has an optimal reply with which all rows hold",
}


def _number(value: Number) -> str:
    text = str(value)
    if "/" not in text or len(text) < _LONG_FRACTION:
        return text
    return f"{text} (about {_DECIMALS.divide(int(value.numerator), int(value.denominator)):g})"


def _interval(lower: Number | None, upper: Number | None) -> str:
    return f"[{'-inf' if lower is None else _number(lower)}, {'inf' if upper is None else _number(upper)}]"


def _values(values: dict[str, Number]) -> str:
    return " ".join(f"{name}={value}" for name, value in values.items() if value) or "all zero"


def progress_line(progress: Progress) -> str:
    unbounded = progress.lower is progress.upper is None
    bounds = "" if unbounded else f"  objective in {_interval(progress.lower, progress.upper)}"
    return f"{progress.seconds:6.1f} s  {progress.phase}{bounds}  {progress.refinements} refinements"


def _verdict(result: Result, bound: Number | None) -> tuple[str, str]:
    if result.bound_holds is not None:
        verdict = "holds: no strategy" if result.bound_holds else "fails: some strategy"
        return "bound", f"{verdict} is strictly better than {bound}"
    if result.status in _BILEVEL and result.instance and result.instance.follower:
        return "status", _BILEVEL[result.status]
    if result.status != "unknown":
        return "status", result.status
    cause = "gap reached" if result.gap_reached else "interrupted" if result.interrupted else "time limit"
    return "status", f"unknown ({result.obstacle or cause})"


def report(
    result: Result, bound: Number | None, proof: str | None, check: dict[str, Any] | None
) -> list[str]:
    counts, lines = result.statistics, [_verdict(result, bound)]
    if result.objective is not None:
        lines.append(("objective", _number(result.objective)))
    elif result.lower is not None or result.upper is not None:
        lines.append(("objective in", _interval(result.lower, result.upper)))
    elif result.instance is not None and (constant := result.instance.constant_objective):
        lines.append(("objective", f"the constant {_number(constant)}, so there is nothing to optimise"))
    if result.leader is not None and result.follower is not None:
        lines.append(("leader", _values(result.leader)))
        lines.append(("follower", _values(result.follower)))
        lines.append(("its objective", _number(result.follower_objective or 0)))
    elif result.first_move is not None:
        lines.append(("first move", _values(result.first_move)))
    if result.principal_line is not None:
        lines.append(("principal line", _values(result.principal_line)))
    if result.certified:
        lines.append(("certified", f"yes ({result.note})" if result.note else "yes"))
    else:
        lines.append(("certified", f"no ({result.note or 'ask for a proof with --proof'})"))
    if result.proof_claim and proof:
        lines.append(("proof", f"{proof}, {counts.proof_lines} lines, {counts.proof_bytes} bytes"))
    if check is not None:
        lines.append(("check", check["message"]))
    work = f"{counts.refinements} refinements, {counts.oracle_calls} oracle calls"
    work += f", {counts.search_nodes} search nodes"
    lines.append(
        ("work", work + (f", {counts.oracle_errors} wrong oracle answers" if counts.oracle_errors else ""))
    )
    times = {
        "solving": counts.solve_seconds,
        "proving": counts.prove_seconds,
        "checking": check and check["seconds"],
    }
    if spent := [f"{seconds:.2f} s {phase}" for phase, seconds in times.items() if seconds]:
        lines.append(("time", ", ".join(spent)))
    return [f"{label:<16}{text}" for label, text in lines]


def competition_lines(qip: QIP, result: Result) -> list[str]:
    answer = {"true": 1, "false": 0}.get(result.status, -1)
    names = [variable.name for variable in qip.variables if not variable.gate]
    numbered = all(name.isdecimal() for name in names)
    size = max(map(int, names), default=0) if numbered else len(names)
    move = result.first_move if numbered and result.first_move and answer >= 0 else {}
    return [
        f"s cnf {answer} {size} {len(qip.rows)}",
        *(f"V {'' if x else '-'}{name} 0" for name, x in move.items()),
    ]
