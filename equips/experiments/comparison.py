"""The summary of `equips bench`: who solved what, and how fast."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import geometric_mean, median

from equips.experiments.runs import Run
from equips.experiments.tables import faults, markdown, peak_mebibytes

_SHIFT_SECONDS = 1.0


def judged(runs: Sequence[Run], table: Mapping[str, str]) -> list[Run]:
    """The runs with their expected answers: the table's, else the stored one, else a verified one."""
    known = {run.instance: run.answer for run in runs if run.outcome == "verified"}
    known |= {run.instance: run.expected for run in runs if run.expected}
    return [replace(run, expected=table.get(run.instance) or known.get(run.instance)) for run in runs]


def summary(runs: Sequence[Run], baseline: str) -> str:
    """Markdown tables, each with a row a family and one for all."""
    solvers = list(dict.fromkeys(run.solver for run in runs))
    others = [solver for solver in solvers if solver != baseline]
    groups = [
        (name, [run for run in runs if run.family == name]) for name in sorted({r.family for r in runs})
    ]
    groups.append(("all", list(runs)))
    counts = [
        (name, len({run.instance for run in group}), *(_count(group, solver) for solver in solvers))
        for name, group in groups
    ]
    ratios = [(name, *(_ratio(group, solver, baseline) for solver in others)) for name, group in groups]
    return "".join(
        (
            markdown("Solved (with proofs: verified)", ("family", "files", *solvers), counts),
            markdown(
                f"Time relative to {baseline} (geometric mean shifted by 1 s, on the files both solve)",
                ("family", *others),
                ratios if others else (),
            ),
            markdown(
                "Cost of proofs (medians over verified runs)",
                ("solver", "family", "verified", "prove / solve", "check / (solve + prove)", "proof kB"),
                (row for solver in solvers for row in _proof_costs(solver, groups)),
            ),
            markdown(
                "Outcomes",
                ("solver", "runs", "wrong", "others", "peak MiB"),
                (_outcomes(solver, [run for run in runs if run.solver == solver]) for solver in solvers),
            ),
            faults(runs),
        )
    )


def times(runs: Sequence[Run], solver: str) -> dict[str, float]:
    """The wall time of each file that `solver` got right."""
    return {run.instance: run.wall_seconds or 0.0 for run in runs if run.solver == solver and run.succeeded}


def _count(runs: Sequence[Run], solver: str) -> str:
    tried = sum(run.solver == solver for run in runs)
    partial = tried < len({run.instance for run in runs})
    return f"{len(times(runs, solver))}" + (f" ({tried} run)" if partial else "")


def _ratio(runs: Sequence[Run], solver: str, baseline: str) -> str | None:
    sides = times(runs, solver), times(runs, baseline)
    both = sides[0].keys() & sides[1].keys()
    if not both:
        return None
    own, base = (
        geometric_mean(side[file] + _SHIFT_SECONDS for file in both) - _SHIFT_SECONDS for side in sides
    )
    return f"{own / base:.2f} on {len(both)}" if base > 0 else None


def _proof_costs(solver: str, groups: Sequence[tuple[str, Sequence[Run]]]) -> Iterator[tuple[object, ...]]:
    for name, group in groups:
        if runs := [run for run in group if run.solver == solver and run.proofs and run.succeeded]:
            proving = _middle(_quotient(run.prove_seconds, run.solve_seconds) for run in runs)
            checking = _middle(_quotient(run.check_seconds, run.wall_seconds) for run in runs)
            yield (
                solver,
                name,
                len(runs),
                proving,
                checking,
                _middle(_quotient(r.proof_bytes, 1e3) for r in runs),
            )


def _middle(values: Iterable[float | None]) -> float | None:
    """The median of the values that are there."""
    present = [value for value in values if value is not None]
    return float(median(present)) if present else None


def _quotient(above: float | None, below: float | None) -> float | None:
    return above / below if above is not None and below else None


def _outcomes(solver: str, runs: Sequence[Run]) -> tuple[object, ...]:
    tally = Counter(run.outcome for run in runs if not run.wrong)
    others = ", ".join(f"{count} {outcome}" for outcome, count in tally.most_common())
    return solver, len(runs), sum(run.wrong for run in runs), others or None, peak_mebibytes(runs)
