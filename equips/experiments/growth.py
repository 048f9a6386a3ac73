"""The summary of `equips study`: how proofs and times grow with the size."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import exp, log
from statistics import correlation, linear_regression, median
from typing import Literal, TypeAlias

from equips.experiments.runs import Run
from equips.experiments.tables import faults, markdown, peak_mebibytes

Measure: TypeAlias = Callable[[Run], float | None]
Series: TypeAlias = dict[int, list[Run]]
"""The runs of one family by size, in rising order."""

_LEAST_R2 = 0.95
_STEPS = ("axioms", "additions", "multiplications", "divisions")


def proof_bytes(run: Run) -> float | None:
    return run.proof_bytes


def proof_steps(run: Run) -> float:
    return sum(run.statistics.get(kind, 0) for kind in _STEPS)


def wall_seconds(run: Run) -> float | None:
    return run.wall_seconds


def check_seconds(run: Run) -> float | None:
    return run.check_seconds


@dataclass(frozen=True)
class Fit:
    """Least squares on log y for `y = a n^exponent` and for `y = a base^n`, each with its R²."""

    exponent: float
    polynomial_r2: float
    base: float
    exponential_r2: float

    @property
    def model(self) -> Literal["polynomial", "exponential", "neither"]:
        if max(self.polynomial_r2, self.exponential_r2) < _LEAST_R2:
            return "neither"
        return "polynomial" if self.polynomial_r2 >= self.exponential_r2 else "exponential"


def by_family(runs: Sequence[Run]) -> dict[str, Series]:
    families: dict[str, Series] = {}
    for run in sorted(runs, key=lambda run: (run.family, run.size or 0)):
        families.setdefault(run.family, {}).setdefault(run.size or 0, []).append(run)
    return families


def samples(series: Series, measure: Measure) -> dict[int, list[float]]:
    """The positive values of verified runs, for each size that has some."""
    values = {n: [v for run in runs if run.succeeded and (v := measure(run))] for n, runs in series.items()}
    return {n: found for n, found in values.items() if found}


def medians(series: Series, measure: Measure) -> dict[int, float]:
    return {n: median(values) for n, values in samples(series, measure).items()}


def fit(points: dict[int, float]) -> Fit | None:
    """None below three sizes, where both models fit perfectly."""
    if len(points) < 3:
        return None
    logs = [log(y) for y in points.values()]
    exponent, polynomial_r2 = _line([log(n) for n in points], logs)
    rate, exponential_r2 = _line(list(points), logs)
    return Fit(exponent, polynomial_r2, exp(rate), exponential_r2)


def _line(xs: Sequence[float], ys: Sequence[float]) -> tuple[float, float]:
    if len(set(ys)) == 1:
        return 0.0, 1.0
    return linear_regression(xs, ys).slope, correlation(xs, ys) ** 2


def summary(runs: Sequence[Run]) -> str:
    """Markdown: a table for each family with a row a size, then the fits."""
    families = by_family(runs)
    sizes: tuple[str, ...] = (
        "n",
        "verified",
        "time-outs",
        "proof bytes",
        "steps",
        "rank",
        "solve + prove s",
        "slowest s",
    )
    sizes += ("time vs n/10", "check s", "peak MiB")
    fits = ("family", "measure", "sizes", "exponent k of n^k", "R²", "base b of b^n", "R²", "better fit")
    tables = [markdown(name, sizes, _size_rows(series)) for name, series in families.items()]
    growth = markdown("Growth", fits, (row for item in families.items() for row in _fit_rows(*item)))
    return "".join((*tables, growth, faults(runs)))


def _size_rows(series: Series) -> Iterator[tuple[object, ...]]:
    seconds, checking = medians(series, wall_seconds), medians(series, check_seconds)
    counts = [medians(series, m) for m in (proof_bytes, proof_steps, lambda run: run.statistics.get("rank"))]
    for n, runs in series.items():
        tenth = seconds.get(n // 10) if n % 10 == 0 else None
        yield (
            n,
            f"{sum(run.succeeded for run in runs)}/{len(runs)}",
            sum(run.outcome in ("timeout", "unproved") for run in runs),
            *(round(count.get(n, 0)) if n in seconds else None for count in counts),
            seconds.get(n),
            max((run.wall_seconds for run in runs if run.wall_seconds), default=None),
            seconds[n] / tenth if tenth and n in seconds else None,
            checking.get(n),
            peak_mebibytes(runs),
        )


def _fit_rows(family: str, series: Series) -> Iterator[tuple[object, ...]]:
    for name, measure in (("proof bytes", proof_bytes), ("steps", proof_steps), ("seconds", wall_seconds)):
        points = medians(series, measure)
        if found := fit(points):
            yield (
                family,
                name,
                f"{min(points):,} to {max(points):,}",
                f"{found.exponent:.3f}",
                f"{found.polynomial_r2:.4f}",
                f"{found.base:.4f}",
                f"{found.exponential_r2:.4f}",
                found.model,
            )
