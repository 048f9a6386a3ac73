"""The figures of `equips study` and `equips bench`, each as PNG, SVG and PDF."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, MaxNLocator

from equips.experiments import comparison, growth
from equips.experiments.runs import Run

# The colours stay apart for colour-blind readers, and the markers in black and white.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "osD^vP"
_UNDATED: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


class _PlainNumbers(LogFormatter):
    """Labels the ticks that a logarithmic axis would, as 0.3 and 10,000."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:,.10g}" if super().__call__(x, pos) else ""


def draw_growth(runs: Sequence[Run], folder: Path) -> None:
    """Proof size and times against n: the median, and the range over the seeds."""
    for name, label, measure in (
        ("proof-size", "proof size (bytes)", growth.proof_bytes),
        ("proof-steps", "proof steps", growth.proof_steps),
        ("time", "solving and proving (s)", growth.wall_seconds),
        ("check-time", "checking (s)", growth.check_seconds),
    ):
        with _figure(folder / name, "n", label) as axes:
            axes.set(xscale="log", yscale="log")
            _plain_numbers(axes.xaxis, axes.yaxis)
            if not any(run.succeeded for run in runs):
                axes.set_ylim(1, 10)
            unfinished = 0
            for (family, series), style in zip(growth.by_family(runs).items(), _styles(), strict=False):
                _draw_series(axes, family, series, measure, style, fitted=name.startswith("proof"))
                unfinished += _draw_unfinished(axes, series, style["color"], unfinished)
            if unfinished:
                axes.plot([], [], "x", color="grey", label="time-out or failure (number of seeds)")
                low, high = axes.get_ylim()
                axes.set_ylim(low, high * (high / low) ** (0.11 * unfinished))
            sizes = [run.size or 1 for run in runs]
            margin = max(max(sizes) / min(sizes), 10) ** 0.05
            axes.set_xlim(min(sizes) / margin, max(sizes) * margin)


def draw_cactus(runs: Sequence[Run], folder: Path) -> None:
    """For each solver, how many files it got right within each time."""
    with _figure(folder / "cactus", "files solved", "time allowed for each file (s)") as axes:
        axes.set_yscale("log")
        _plain_numbers(axes.yaxis)
        for solver, style in zip(dict.fromkeys(run.solver for run in runs), _styles(), strict=False):
            seconds = sorted(comparison.times(runs, solver).values())
            axes.plot(range(1, len(seconds) + 1), seconds, label=f"{solver} ({len(seconds)})", **style)
        limit = max(run.time_limit for run in runs)
        axes.axhline(limit, color="grey", linestyle="--", linewidth=0.8, label="time limit")
        fastest = min((run.wall_seconds for run in runs if run.succeeded and run.wall_seconds), default=limit)
        axes.set_ylim(min(fastest, limit / 10) / 1.4, limit * 1.4)
        axes.set_xlim(0, len({run.instance for run in runs}) + 0.5)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _draw_series(
    axes: Axes,
    family: str,
    series: growth.Series,
    measure: growth.Measure,
    style: dict[str, Any],
    fitted: bool,
) -> None:
    points, spread = growth.medians(series, measure), growth.samples(series, measure).values()
    if fitted and (fit := growth.fit(points)) and fit.model != "neither":
        family += f": $n^{{{fit.exponent:.2f}}}$" if fit.model == "polynomial" else f": ${fit.base:.3g}^n$"
    lows, highs = [min(values) for values in spread], [max(values) for values in spread]
    axes.plot(list(points), list(points.values()), label=family, **style)
    if points:
        axes.fill_between(list(points), lows, highs, color=style["color"], alpha=0.2, linewidth=0)
        axes.vlines(list(points), lows, highs, color=style["color"], linewidth=0.8)


def _draw_unfinished(axes: Axes, series: growth.Series, colour: str, level: int) -> bool:
    """Runs without a verified proof have no value, so each family's get a line of crosses along the top."""
    counts = {n: count for n, runs in series.items() if (count := sum(not run.succeeded for run in runs))}
    height, along_top = 0.95 - 0.1 * level, axes.get_xaxis_transform()
    for place, (n, count) in enumerate(counts.items()):
        axes.plot([n], [height], "x", color=colour, transform=along_top, scaley=False)
        # Above and below in turn, or the counts of two close sizes would read as one number.
        label_height = height - 0.04 if place % 2 else height + 0.02
        axes.text(n, label_height, str(count), transform=along_top, color=colour, fontsize=7, ha="center")
    return bool(counts)


def _plain_numbers(*axes: Any) -> None:
    for axis in axes:
        axis.set_major_formatter(_PlainNumbers())
        axis.set_minor_formatter(_PlainNumbers(minor_thresholds=(1.5, 0.5)))


def _styles() -> Iterator[dict[str, Any]]:
    for colour, marker in zip(cycle(_COLOURS), cycle(_MARKERS)):
        yield {"color": colour, "marker": marker, "markersize": 3.5, "linewidth": 1.3}


@contextmanager
def _figure(stem: Path, xlabel: str, ylabel: str) -> Iterator[Axes]:
    figure = Figure(figsize=(6.4, 4.4), layout="constrained")
    axes = figure.add_subplot(xlabel=xlabel, ylabel=ylabel)
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    yield axes
    figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize=9)
    # Publishers refuse the default Type 3 fonts; the salt makes equal figures equal files.
    with (
        matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "equips"}),
        TemporaryDirectory(prefix=".", dir=stem.parent) as drafts,
    ):
        for kind, metadata in _UNDATED.items():
            draft = Path(drafts, f"{stem.name}.{kind}")
            figure.savefig(draft, dpi=160, metadata=metadata)
            os.replace(draft, stem.parent / draft.name)
            # Laying out costs as much as drawing, and once serves all formats.
            figure.set_layout_engine(None)
