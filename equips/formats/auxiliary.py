"""The statements of an AUX file, which say what belongs to the follower of a bilevel program."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from equips.errors import InputError
from equips.formats.reading import Reading
from equips.formats.text import quoted, refuse_foreign_bytes
from equips.formats.tokens import NUMBER
from equips.qip import Number

_SPELLINGS = {
    "@NUMVARS": "N",
    "@NUMCONSTRS": "M",
    "@NUMCONSTR": "M",
    "@OBJSENSE": "OS",
    "@OBJESENSE": "OS",
    "@LP": "@MPS",
    "@CONSTRBEGIN": "@CONSTRSBEGIN",
    "@CONSTSBEGIN": "@CONSTRSBEGIN",
    "@CONSTREND": "@CONSTRSEND",
    "@CONSTSEND": "@CONSTRSEND",
}
_SINGLE = ("N", "M", "OS", "IB", "@NAME", "@MPS")
_REPEATED = ("LC", "LR", "LO", "IC")
# A list gives its words in turn to these keywords, up to the next word that starts with `@`.
_LISTS = {"@VARSBEGIN": ("LC", "LO"), "@CONSTRSBEGIN": ("LR",)}
_ENDS = ("@VARSEND", "@CONSTRSEND")
_MAXIMISES = {"1": False, "MIN": False, "-1": True, "MAX": True}


class Word(NamedTuple):
    """A word that is `named` stands in a list of names, so it is no index."""

    text: str
    line: int
    named: bool = False


@dataclass
class Statements:
    """`words` has the values of each keyword, under its spelling in the form by index."""

    reading: Reading
    words: dict[str, list[Word]] = field(default_factory=lambda: {k: [] for k in (*_SINGLE, *_REPEATED)})

    def error(self, cause: str, word: Word | None) -> InputError:
        return self.reading.error(cause, word.line if word else None)

    def single(self, keyword: str) -> Word | None:
        return next(iter(self.words[keyword]), None)

    def numbers(self, keyword: str) -> list[Number]:
        return [self._number(word) for word in self.words[keyword]]

    def _number(self, word: Word) -> Number:
        match = re.fullmatch(rf"([+-]?)({NUMBER})", word.text)
        if match is None:
            hint = "; write a decimal point" * ("," in word.text)
            raise self.error(f"expected a number, found {quoted(word.text)}{hint}", word)
        try:
            size = self.reading.number(match[2])
        except InputError as error:
            raise self.error(error.cause, word) from None
        return -size if match[1] == "-" else size

    @property
    def maximize(self) -> bool:
        sense = self.single("OS")
        if sense is None:
            return False
        text = re.sub(r"^\+|\.0*$", "", sense.text.upper())
        if text not in _MAXIMISES:
            raise self.error(f"the follower's sense is 1, -1, MIN or MAX, not {quoted(sense.text)}", sense)
        return _MAXIMISES[text]

    def require_count(self, keyword: str, listed: str, what: str) -> None:
        stated, found = self.single(keyword), len(self.words[listed])
        if stated is None:
            long = "@NUMVARS" if keyword == "N" else "@NUMCONSTRS"
            raise self.error(f"{keyword} or {long} is missing, which counts the follower's {what}", None)
        if self._number(stated) != found:
            raise self.error(f"the count is {stated.text}, but the file lists {found} {what}", stated)


def statements(text: str, reading: Reading) -> Statements:
    """With all counts checked."""
    text = re.sub(r"(?m)^[^\S\n]*#(?!\S).*", "", text)
    refuse_foreign_bytes(text, reading.source, 1)
    found = Statements(reading)
    lines = enumerate(text.split("\n"), 1)
    for keyword, word in _pairs([Word(w, number) for number, line in lines for w in line.split()], found):
        if keyword in _SINGLE and found.words[keyword]:
            raise found.error(f"this was stated already in line {found.words[keyword][0].line}", word)
        found.words[keyword].append(word)
    found.require_count("N", "LC", "variables")
    found.require_count("M", "LR", "rows")
    found.require_count("N", "LO", "objective coefficients")
    if found.words["IC"] or found.words["IB"]:
        found.require_count("N", "IC", "interdiction costs")
        if not found.words["IB"]:
            raise found.error("there are interdiction costs, but no budget IB", found.words["IC"][0])
    reading.warn_of_noise([(1, text)])
    return found


def _pairs(words: list[Word], found: Statements) -> Iterator[tuple[str, Word]]:
    """Each value with its keyword."""
    at = 0
    while at < len(words):
        word, at = words[at], at + 1
        keyword = _SPELLINGS.get(word.text.upper(), word.text.upper())
        if keyword in _LISTS:
            stop = next((k for k in range(at, len(words)) if words[k].text[0] == "@"), len(words))
            for k in range(stop - at):
                yield _LISTS[keyword][k % len(_LISTS[keyword])], words[at + k]._replace(named=True)
            at = stop
        elif keyword in _SINGLE or keyword in _REPEATED:
            if at == len(words) or words[at].text[0] == "@":
                raise found.error(f"{word.text} lacks its value", word)
            yield keyword, words[at]
            at += 1
        elif keyword not in _ENDS:
            raise found.error(f"unknown keyword {quoted(word.text)}", word)
