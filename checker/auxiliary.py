"""Reads an AUX file, as `docs/bilevel.md` specifies it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from checker.errors import InstanceError, quoted
from checker.exact import Number, number

_NUMBER = r"[+-]?(?:[0-9]+/[0-9]+|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,4})?)"
_KEYS = {
    "columns": "LC",
    "rows": "LR",
    "objective": "LO",
    "costs": "IC",
    "column count": "N @NUMVARS",
    "row count": "M @NUMCONSTRS @NUMCONSTR",
    "sense": "OS @OBJSENSE @OBJESENSE",
    "budget": "IB",
    "name": "@NAME",
    "model": "@MPS @LP",
}
_MEANING = {keyword: key for key, keywords in _KEYS.items() for keyword in keywords.split()}
_LISTED = ("columns", "rows", "objective", "costs")


class Token(NamedTuple):
    text: str
    line: int
    in_list: bool = False

    def error(self, cause: str) -> InstanceError:
        return InstanceError(cause, self.line)

    def value(self) -> Number:
        try:
            if len(self.text) <= 2000 and re.fullmatch(_NUMBER, self.text):
                return number(re.sub(r"(?<![0-9])\.", "0.", self.text))
        except ValueError:
            pass
        raise self.error(f"expected a number, not {quoted(self.text)}")


class Auxiliary:
    """`stated` has the tokens that follow each kind of keyword. The counts match."""

    def __init__(self, text: str) -> None:
        self.stated: defaultdict[str, list[Token]] = defaultdict(list)
        self._expected: list[str] = []  # what the next tokens are; a list goes round and round
        self._keyword: Token | None = None  # while it waits for its one value
        for line, content in enumerate(text.split("\n"), 1):
            words = content.split()
            for word in () if words[:1] == ["#"] else words:
                self._take(Token(word, line))
        self._require_no_keyword()
        self._count("column count", "columns")
        self._count("row count", "rows")
        self._count("column count", "objective")
        self.interdiction = bool(self.stated["budget"] or self.stated["costs"])
        if self.interdiction:
            self._count("column count", "costs")
            if not self.stated["budget"]:
                raise self.stated["costs"][0].error("interdiction costs need a budget IB")

    def _take(self, token: Token) -> None:
        if re.search("[\ud800-\udfff]", token.text):
            raise token.error("a byte outside comments is not UTF-8")
        if not self._expected or token.text.startswith("@"):
            return self._open(token)
        key = self._expected.pop(0)
        if self.stated[key] and key not in _LISTED:
            raise token.error(f"the {key} is stated twice")
        self.stated[key].append(token._replace(in_list=self._keyword is None))
        if self._keyword is None:
            self._expected.append(key)
        self._keyword = None

    def _open(self, token: Token) -> None:
        self._require_no_keyword()
        keyword = token.text.upper()
        if keyword in _MEANING:
            self._expected, self._keyword = [_MEANING[keyword]], token
        elif match := re.fullmatch(r"@(VARS|CONSTRS?|CONSTS)(BEGIN|END)", keyword):
            members = ["columns", "objective"] if match[1] == "VARS" else ["rows"]
            self._expected = members if match[2] == "BEGIN" else []
        else:
            raise token.error(f"unknown keyword {quoted(token.text)}")

    def _require_no_keyword(self) -> None:
        if self._keyword is not None:
            raise self._keyword.error(f"{self._keyword.text} has no value")

    def _count(self, counter: str, key: str) -> None:
        if not self.stated[counter]:
            raise InstanceError(f"the {counter} is missing: {' or '.join(_KEYS[counter].split()[:2])}")
        count, found = self.stated[counter][0], len(self.stated[key])
        if count.value() != found:
            raise count.error(f"the {counter} is {count.text}, but there are {found} entries for the {key}")

    def direction(self) -> int:
        """1 if the follower minimises, and else -1."""
        for token in self.stated["sense"]:
            if re.fullmatch(r"(?i)\+?(?:-1|max)(?:\.0*)?", token.text):
                return -1
            if not re.fullmatch(r"(?i)\+?(?:1|min)(?:\.0*)?", token.text):
                raise token.error(f"the sense is 1, -1, MIN or MAX, not {quoted(token.text)}")
        return 1

    def select(self, key: str, names: Sequence[str | None]) -> list[int]:
        """The indices of the follower's columns or rows among these."""
        tokens = self.stated[key]
        if any(token.in_list or not re.fullmatch(r"0|-?[1-9][0-9]{0,17}", token.text) for token in tokens):
            index = {name: k for k, name in enumerate(names)}
            shared = {name for k, name in enumerate(names) if index[name] != k}
            chosen = [index[_name(token, key, index, shared)] for token in tokens]
        else:
            chosen = [int(token.text) for token in tokens]
        seen: set[int] = set()
        for token, k in zip(tokens, chosen, strict=True):
            if k not in range(len(names)):
                raise token.error(f"the index {k} is out of range: there are {len(names)} {key}")
            if k in seen:
                raise token.error(f"{quoted(token.text)} is listed twice")
            seen.add(k)
        return chosen


def _name(token: Token, key: str, index: dict[str | None, int], shared: set[str | None]) -> str:
    """The model's reader has mended the columns' names that a proof could not write."""
    name = re.sub(r"\A#|[;=]", "_", token.text) if key == "columns" else token.text
    if name not in index:
        raise token.error(f"{quoted(token.text)} is none of the model's {key}")
    if name in shared or (name != token.text and name + "_" in index):
        raise token.error(f"{quoted(token.text)} fits several of the model's {key}")
    return name
