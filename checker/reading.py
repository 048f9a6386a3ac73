"""From a source to an instance: unpacks, decodes, and tells the format by content."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

from checker.errors import InstanceError
from checker.instance import Instance
from checker.notes import Notes
from checker.streams import DamagedArchive, Source, name_of, opened

MAX_INSTANCE_BYTES = 1 << 30

_QDIMACS = r"(?>\s*+[cC].*+)*+\s*+[pP] "
_QCIR = r"(?ai)\s*+#\s*+qcir|(?>\s*+#.*+)*+\s*+(?:free|exists|forall|output)\s*+\("
_MPS = r"(?ai)(?>\s*+\*.*+)*+\s*+(?:name|rows|objsen|objsense?|objname)(?!\S)"
_FOREIGN_ARCHIVES = {b"PK\x03\x04": "zip", b"BZh": "bzip2", b"\x28\xb5\x2f\xfd": "zstd"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}


def read_instance(source: Source, model: Source | None = None) -> Instance:
    """`model` is the file that an AUX file speaks of, if that is not to be looked for."""
    with _blaming(source):
        text = _text(_content(source))
        if re.match(r"(?ai)(?>\s*+#.*+)*+\s*+(?:@[a-z]|(?:n|m|os|lc|lr|lo|ic|ib)\s)", text):
            return _bilevel(text, source, model)
        if model is not None:
            raise InstanceError("a model is named, but this is no AUX file")
        return _single(text, source)


@contextmanager
def _blaming(source: Source) -> Iterator[None]:
    """Errors that name no file get this one's name."""
    try:
        yield
    except InstanceError as error:
        raise InstanceError(error.cause, error.line, error.file or name_of(source)) from None
    except DamagedArchive as error:
        raise InstanceError(str(error), None, name_of(source)) from None


def _single(text: str, source: Source) -> Instance:
    notes = Notes()
    instance = _parse(text, notes)
    warnings = (str(InstanceError(cause, line, name_of(source))) for line, cause in notes)
    return instance._replace(warnings=tuple(warnings))


def _bilevel(text: str, source: Source, model: Source | None) -> Instance:
    from checker.auxiliary import Auxiliary
    from checker.bilevel import bilevel_game, model_path, order_of_use

    aux = Auxiliary(text)
    if model is None and not isinstance(source, str | os.PathLike):
        raise InstanceError("an AUX file without a path needs its model; name that with --model")
    model = model_path(aux, name_of(source)) if model is None else model
    with _blaming(model):
        content = _text(_content(model))
        plain = _single(content, model)
    if any(plain.universal) or re.match(_QDIMACS, content) or re.match(_QCIR, content):
        raise InstanceError("the model must be a plain MPS or LP file")
    columns = range(len(plain.names)) if re.match(_MPS, content) else order_of_use(plain, content)
    return bilevel_game(aux, plain, columns)


def _parse(text: str, notes: Notes) -> Instance:
    """Only the reader that is needed is imported, to keep start-up short."""
    if re.match(_QDIMACS, text):
        from checker.qdimacs import read_qdimacs

        return read_qdimacs(text, notes)
    if re.match(_QCIR, text):
        from checker.qcir import read_qcir

        return read_qcir(text)
    if re.match(_MPS, text):
        from checker.mps import read_mps

        return read_mps(text, notes)
    from checker.qlp import read_qlp

    return read_qlp(text, notes)


def _content(source: Source) -> bytearray:
    content = bytearray()
    with opened(source) as stream:
        while piece := stream.read(1 << 20):
            content += piece
            if len(content) > MAX_INSTANCE_BYTES:
                raise InstanceError(f"the file is larger than {MAX_INSTANCE_BYTES} bytes, which is the limit")
    for signature, name in _FOREIGN_ARCHIVES.items():
        if content.startswith(signature):
            raise InstanceError(f"{name} archives are not supported; use gzip or xz")
    return content


def _text(content: bytearray) -> str:
    """Every line end becomes LF and every blank a space. Bytes that are not UTF-8 become lone surrogates."""
    mark = next((mark for mark in _MARKS if content.startswith(mark)), b"")
    if mark:
        encoding = _MARKS[mark]
    elif len(content) > 1 and content[:2].count(0) == 1:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    else:
        encoding = "utf-8"
    del content[: len(mark)]
    try:
        text = content.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError:
        raise InstanceError(f"the file is binary, or damaged {encoding[:6].upper()}") from None
    if "\0" in text:
        raise InstanceError("the file is binary, not text")
    text = text.removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise InstanceError("the file is empty")
    if text.isascii() and not any(blank in text for blank in "\t\v\f\x1c\x1d\x1e\x1f"):
        return text
    return re.sub(r"[^\S\n ]", " ", text)
