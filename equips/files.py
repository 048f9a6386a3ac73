"""Writing a file so that it appears whole or not at all."""

import errno
import io
import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import BinaryIO, TextIO, TypeAlias, cast

from equips.errors import EquipsError, InputError

AnyPath: TypeAlias = str | os.PathLike[str]


def check_writable(path: AnyPath, *, protect: Iterable[AnyPath] = ()) -> None:
    """Raise `InputError` unless `atomic_write` can write `path` without touching a file in `protect`."""
    name = os.fspath(path)
    with _refusing(name):
        if not _is_stream(name, protect):
            with _Draft(os.path.realpath(name)):
                pass


@contextmanager
def atomic_write(path: AnyPath, *, protect: Iterable[AnyPath] = ()) -> Iterator[TextIO]:
    """A UTF-8 stream whose text replaces `path` on a clean exit, compressed for `.gz` and `.xz`.

    Symbolic links are followed. A device or a pipe is written to as the text arrives.
    """
    name = os.fspath(path)
    try:
        with ExitStack() as stack:
            draft = None
            with _refusing(name):
                if _is_stream(name, protect):
                    descriptor = _open_stream(name)
                    stack.callback(os.close, descriptor)
                else:
                    draft = stack.enter_context(_Draft(os.path.realpath(name)))
                    descriptor = draft.descriptor
            with (
                open(descriptor, "wb", closefd=False) as raw,
                io.TextIOWrapper(_compressing(raw, name), encoding="utf-8", newline="\n") as text,
            ):
                yield text
            if draft is not None:
                draft.publish()
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO):
            raise EquipsError(f"{name}: cannot write: {error.strerror}") from error
        raise


@contextmanager
def _refusing(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write: {error.strerror}", name) from None


def _is_stream(name: str, protect: Iterable[AnyPath]) -> bool:
    """Whether `name` must be written in place. Raises for what must not be written at all."""
    if not name or "\0" in name:
        raise InputError(f"cannot write: {name!r} is not a file name")
    if name.endswith(("/", os.sep)) or os.path.isdir(name):
        raise InputError("cannot write: this names a directory", name)
    try:
        status = os.stat(name)
    except FileNotFoundError:
        return False
    regular = stat.S_ISREG(status.st_mode)
    for other in protect:
        if regular and os.path.exists(other) and os.path.samestat(status, os.stat(other)):
            raise InputError(f"refusing to overwrite the input file {os.fspath(other)}", name)
    if _standard_descriptor(name) is not None:
        return True
    if not os.access(name, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    return not regular


def _standard_descriptor(name: str) -> int | None:
    """1 or 2 if `name` is this process's output. A rename would cut off a shell's redirection to it."""
    for descriptor in (1, 2):
        with suppress(OSError):
            if os.path.samestat(os.stat(name), os.fstat(descriptor)):
                return descriptor
    return None


def _open_stream(name: str) -> int:
    standard = _standard_descriptor(name)
    return os.open(name, os.O_WRONLY) if standard is None else os.dup(standard)


def _compressing(raw: BinaryIO, name: str) -> BinaryIO:
    if name.lower().endswith(".gz"):
        import gzip

        return cast(BinaryIO, gzip.GzipFile("", "wb", compresslevel=6, fileobj=raw, mtime=0))
    if name.lower().endswith(".xz"):
        import lzma

        return cast(BinaryIO, lzma.LZMAFile(raw, "wb", preset=1))
    return raw


class _Draft:
    """A file beside `target`. Where possible it has no name until published, so a kill leaves nothing."""

    def __init__(self, target: str) -> None:
        self._target = target
        self._folder = os.path.dirname(target)
        self._name = os.path.join(self._folder, f".equips-{os.urandom(8).hex()}.tmp")
        self._unnamed = hasattr(os, "O_TMPFILE") and os.path.isdir("/proc/self/fd")
        if self._unnamed:
            try:
                self.descriptor = os.open(self._folder, os.O_TMPFILE | os.O_WRONLY, 0o666)
            except OSError:
                self._unnamed = False
        if not self._unnamed:
            flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
            self.descriptor = os.open(self._name, flags, 0o666)
        self._closing = ExitStack()
        self._closing.callback(os.close, self.descriptor)

    def __enter__(self) -> "_Draft":
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.close()
        with suppress(FileNotFoundError):
            os.unlink(self._name)

    def publish(self) -> None:
        os.fsync(self.descriptor)
        if self._unnamed:
            # Only with a directory descriptor does `link` follow the /proc entry to the file itself.
            descriptors = os.open("/proc/self/fd", os.O_RDONLY)
            self._closing.callback(os.close, descriptors)
            os.link(str(self.descriptor), self._name, src_dir_fd=descriptors)
        self._closing.close()
        with suppress(OSError):
            os.chmod(self._name, stat.S_IMODE(os.stat(self._target).st_mode))
        os.replace(self._name, self._target)
