"""Answers in the checker's words (`TRUE`, `FALSE`, `OPTIMAL 17`), and tables of the expected ones."""

import re
from pathlib import Path

from gmpy2 import mpq

from equips.errors import InputError
from equips.formats.text import decode, load

_ANSWER = re.compile(r"TRUE|FALSE|OPTIMAL [-+]?(\d+/0*[1-9]\d*|\d+\.?\d*([eE][-+]?\d{1,3})?)", re.ASCII)
_TOLERANCE = mpq(1, 100_000)


def is_answer(text: str) -> bool:
    return _ANSWER.fullmatch(text) is not None


def agree(answer: str, expected: str, *, exact: bool) -> bool:
    """Unless `exact`, values may differ as much as printing six digits explains."""
    if not (answer.startswith("OPTIMAL") and expected.startswith("OPTIMAL")):
        return answer == expected
    given, right = (mpq(text.split()[1].removeprefix("+")) for text in (answer, expected))
    return bool(abs(given - right) <= (0 if exact else _TOLERANCE * max(abs(right), 1)))


def read_expected(path: Path) -> dict[str, str]:
    """The known answers of a tab-separated table with the columns `file` and `answer`."""
    name = str(path)
    header, *lines = re.split(r"\r\n?|\n", decode(load(name), name))
    columns = [column.strip() for column in header.split("\t")]
    if not {"file", "answer"} <= set(columns):
        raise InputError("the first line must name the tab-separated columns file and answer", name, 1)
    table: dict[str, str] = {}
    for number, line in enumerate(lines, 2):
        cells = dict(zip(columns, line.split("\t"), strict=False))
        file, answer = cells.get("file", "").strip(), " ".join(cells.get("answer", "").upper().split())
        if answer and not is_answer(answer):
            raise InputError(f"expected TRUE, FALSE or OPTIMAL and a number, not {answer!r}", name, number)
        if answer and table.setdefault(Path(file).as_posix(), answer) != answer:
            raise InputError(f"{file} already has the answer {table[Path(file).as_posix()]}", name, number)
    return table
