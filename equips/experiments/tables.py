"""Results as CSV and as Markdown."""

import csv
import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict, fields
from pathlib import Path

from equips.experiments.runs import Run
from equips.files import atomic_write


def write_csv(runs: Sequence[Run], path: Path) -> None:
    """One row a run, with a column for each of the checker's statistics."""
    columns = [field.name for field in fields(Run) if field.name != "statistics"]
    columns.insert(columns.index("answer") + 1, "wrong")
    columns += dict.fromkeys(name for run in runs for name in run.statistics if name != "bytes")
    with atomic_write(path) as stream:
        writer = csv.writer(stream)
        writer.writerow(map(_cell, columns))
        for run in runs:
            values = {**run.statistics, **asdict(run), "wrong": run.wrong}
            writer.writerow(_cell(values.get(column)) for column in columns)


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, float):
        return round(value, 6)
    if not isinstance(value, str):
        return value
    # A spreadsheet would run such a cell as a formula.
    return _encodable(f"'{value}" if re.match(r"[\t\r\n]|\s*[-=+@]", value) else value)


def _encodable(text: str) -> str:
    """A file name need not be valid Unicode."""
    return text.encode(errors="backslashreplace").decode()


def markdown(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A heading and a table, aligned to read well as text too; nothing if there is no row."""
    cells = [[_markdown_cell(value) for value in row] for row in (header, *rows)]
    if len(cells) == 1:
        return ""
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    lines = (" | ".join(map(str.ljust, row, widths)) for row in cells)
    return f"### {title}\n\n" + "".join(f"| {line} |\n" for line in lines) + "\n"


def _markdown_cell(value: object) -> str:
    if value is None:
        return "-"
    if isinstance(value, float):
        return f"{value:,.2f}"
    if isinstance(value, int):
        return f"{value:,}"
    return re.sub(r"[|<\[\\]", r"\\\g<0>", re.sub(r"[\x00-\x1f\x7f]", " ", _encodable(str(value))))


def peak_mebibytes(runs: Iterable[Run]) -> int | None:
    """The most memory that a solver or the checker used."""
    peaks = [peak for run in runs for peak in (run.peak_bytes, run.check_peak_bytes) if peak]
    return max(peaks) >> 20 if peaks else None


def faults(runs: Iterable[Run]) -> str:
    """The runs that need a look."""
    rows = (
        (run.solver, run.instance, "WRONG", f"answered {run.answer}, expected {run.expected}")
        if run.wrong
        else (run.solver, run.instance, run.outcome, run.message)
        for run in runs
        if run.wrong or run.outcome in ("rejected", "error")
    )
    return markdown("Wrong answers and failures", ("solver", "instance", "fault", "detail"), rows)
