"""Reading an edge list, as people type it and as spreadsheets save it."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from equips.errors import InputError
from equips.formats.text import decode, load, quoted, warn
from equips.formats.tokens import renamed

_TAILS = "from|source|src|tail|start|origin|parent|von|quelle|(?:node|vertex|id)[ _]?[1a]"
_HEADS = "to|target|dst|dest|destination|head|end|child|nach|ziel|(?:node|vertex|id)[ _]?[2b]"
_COLUMNS = [
    re.compile(rf"(?i)(?:node[ _]?)?(?:{words})(?:[ _]?(?:node|id|vertex))?") for words in (_TAILS, _HEADS)
]
# A title, a date and such may stand above a header.
_HEADER_WITHIN = 5

_QUOTED = re.compile(r'"[^"]*"')
_DECIMAL_COMMA = re.compile(r"[^\s,]+ +[^\s,]+ +[-+]?[0-9]+,[0-9]+")
# networkx ends a line with a dictionary of attributes.
_ATTRIBUTES = re.compile(r" \{.*\}$")
# A column with an empty cell turns 7 into 7.0 in pandas, while the other column keeps 7.
_WHOLE_FLOAT = re.compile(r"\A([0-9]+)\.0\Z")
_NUMBERED = re.compile(r"[0-9]+|[0-9](?:\.[0-9]+)?e\+[0-9]{2}")
_NUMBER = re.compile(r"[-+−]?[0-9.,' \xa0\u202f]*[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)? ?%?")


class _Record(NamedTuple):
    line: int
    fields: list[str]


def read_edges(path: str, header: bool | None = None) -> tuple[list[str], list[tuple[int, int]]]:
    """The nodes, as distinct words, and the edges between their positions. None means: detect a header."""
    records = _records(_text(path), path)
    start, columns = _layout(records, header, path)
    nodes: dict[str, int] = {}
    first_lines: list[int] = []
    edges = []
    for line, fields in records[start:]:
        if start and fields == records[start - 1].fields:
            continue
        if not start and (extra := [field for field in fields[2:] if field and not _NUMBER.fullmatch(field)]):
            cause = "is not a weight; put a name that has blanks in quotes, or name the columns in a header"
            raise InputError(f"after two nodes, {quoted(extra[0])} {cause}", path, line)
        names = [_WHOLE_FLOAT.sub(r"\1", fields[at]) for at in columns if at < len(fields) and fields[at]]
        ends = [nodes.setdefault(name, len(nodes)) for name in names]
        first_lines += [line] * (len(nodes) - len(first_lines))
        if len(set(ends)) == 2:
            edges.append((ends[0], ends[1]))
    if not nodes:
        raise InputError("the edge list has no node", path)
    for node, cause in (*_caption(list(nodes), edges, bool(start)), *_look_alike(list(nodes))):
        warn(str(InputError(cause, path, first_lines[node])))
    unfit = re.compile(r"\W")
    return renamed(list(nodes), unfit.search, lambda name: unfit.sub("_", name)), edges


def _caption(nodes: list[str], edges: list[tuple[int, int]], has_header: bool) -> Iterator[tuple[int, str]]:
    """A first or last node without an edge that looks like a title or a total."""
    linked = {node for edge in edges for node in edge}
    is_table = has_header or all(_NUMBER.fullmatch(nodes[node]) for node in linked)
    for node in sorted({0, len(nodes) - 1} - linked) if linked else ():
        name = nodes[node]
        if not _NUMBER.fullmatch(name) and (is_table or not name.isidentifier()):
            yield node, f"{quoted(name)} is read as a node without an edge; if it is a caption, remove it"


def _look_alike(nodes: list[str]) -> Iterator[tuple[int, str]]:
    """The first node that differs from an earlier one only in case, width, a closing point or notation."""
    seen: dict[str | Decimal, str] = {}
    for node, name in enumerate(nodes):
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        other = seen.setdefault(Decimal(plain) if _NUMBERED.fullmatch(plain) else plain, name)
        if other != name:
            yield node, f"{quoted(name)} and {quoted(other)} are read as two nodes"
            return


def _text(path: str) -> str:
    text = decode(load(path), path)
    if re.search(r"(?m)^[^#%\n]*?[\ud800-\udfff]", text):
        warn(f"{path}: this is not UTF-8, so names are read as Windows-1252")
        # The few bytes that this code page lacks stay distinct as they are.
        text = text.encode(errors="surrogateescape").decode("cp1252", "surrogateescape")
    return unicodedata.normalize("NFC", text)


def _records(text: str, path: str) -> list[_Record]:
    """The lines that have a field. One without the file's separator is split at blanks."""
    lines = {number: _ATTRIBUTES.sub("", line) for number, line in enumerate(text.split("\n"), 1)}
    lines = {number: line for number, line in lines.items() if line.strip()[:1] not in "#%"}
    if declared := re.fullmatch(r'"?sep=(.)"?', lines.get(1, "")):
        del lines[1]
    separator = declared[1] if declared else _separator(list(lines.values()))
    records = []
    for number, line in lines.items():
        bare = _QUOTED.sub(lambda match: "_" * len(match[0]), line)
        separated = separator != " " and separator in bare
        # In a spreadsheet's cell, such as `Gate #3`, the sign is part of a name.
        in_cell = separated and not re.match(r"[0-9\s,;.]*[#%]", bare)
        if comment := re.search(r"(?<!\S)[#%](?!\S)" if in_cell else "[#%]", bare):
            line, bare = line[: comment.start()], bare[: comment.start()]
        if '"' in bare:
            raise InputError("a quote does not close on its line", path, number)
        try:
            [cells] = csv.reader(
                [line if separated else " ".join(line.split())],
                delimiter=separator if separated else " ",
                skipinitialspace=True,
            )
        except csv.Error as error:
            raise InputError(f"cannot read this line: {error}", path, number) from None
        if any(fields := [" ".join(cell.split()) for cell in cells]):
            records.append(_Record(number, fields))
    return records


def _separator(lines: list[str]) -> str:
    """The sign that most lines have; a tab or a semicolon before a comma, which may be a decimal one."""
    bare = [_QUOTED.sub("_", line).strip(" ") for line in lines]
    counts = {sign: sum(sign in line for line in bare) for sign in "\t;,"}
    counts["\t"] = sum("\t" in line.strip() and not re.search(r"[,;]\t|\t[,;]", line) for line in bare)
    if all(_DECIMAL_COMMA.fullmatch(line) for line in bare if "," in line):
        counts[","] = 0
    best = max(counts, key=counts.__getitem__)
    return best if counts[best] else " "


def _layout(records: list[_Record], header: bool | None, path: str) -> tuple[int, tuple[int, int]]:
    """The index of the first edge, and the columns of its ends."""
    if header is False or not records:
        return 0, (0, 1)
    for at, (_, fields) in enumerate(records[:_HEADER_WITHIN]):
        found = [
            next((i for i, field in enumerate(fields) if names.fullmatch(field)), None) for names in _COLUMNS
        ]
        tail, head = found
        if tail is not None and head is not None:
            above = {field for record in records[:at] for field in record.fields if field}
            if header or not _recurs(records, at, {fields[tail], fields[head], *above}):
                return at + 1, (tail, head)
    if header or _has_captions(records):
        return 1, (0, 1)
    line, fields = records[0]
    ends = set(filter(None, fields[:2]))
    if (
        len(records) > 1
        and len(ends) == 2
        and not _recurs(records, 0, ends)
        and not any(map(_NUMBER.fullmatch, ends))
    ):
        cause = "this line is read as an edge, though no other has its nodes; say --header or --no-header"
        warn(str(InputError(cause, path, line)))
    return 0, (0, 1)


def _recurs(records: list[_Record], at: int, names: set[str]) -> bool:
    """Whether a later line has one of these names. A header that is merely repeated does not count."""
    return any(not names.isdisjoint(fields) for _, fields in records[at:] if fields != records[at].fields)


def _has_captions(records: list[_Record]) -> bool:
    """Whether the first line has words over the ends of edges, or over weights, that are all numbers."""
    first, *rest = (fields for _, fields in records)

    def is_caption(at: int) -> bool:
        cells = [cell for fields in rest for cell in fields[at : at + 1] if cell]
        return (
            bool(first[at] and cells)
            and not _NUMBER.fullmatch(first[at])
            and all(map(_NUMBER.fullmatch, cells))
        )

    return len(first) > 1 and (
        (is_caption(0) and is_caption(1)) or any(map(is_caption, range(2, len(first))))
    )
