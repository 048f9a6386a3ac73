"""A file appears whole or not at all."""

import errno
import gzip
import lzma
import os
import stat
import subprocess
import sys

import pytest

from equips.errors import EquipsError, InputError
from equips.files import atomic_write, check_writable


@pytest.fixture(params=["unnamed draft", "named draft"])
def earlier(request, tmp_path, monkeypatch):
    if request.param == "named draft":
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    path = tmp_path / "out.pf"
    path.write_text("earlier")
    return path


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_file_is_replaced_only_at_the_end_and_keeps_its_mode(earlier):
    earlier.chmod(0o600)
    check_writable(earlier)
    with atomic_write(earlier) as stream:
        stream.write("new")
        stream.flush()
        assert earlier.read_text() == "earlier"
    assert contents(earlier.parent) == {"out.pf": "new"}
    assert stat.S_IMODE(earlier.stat().st_mode) == 0o600


def test_interrupt_leaves_the_earlier_file(earlier):
    with pytest.raises(KeyboardInterrupt), atomic_write(earlier) as stream:
        stream.write("new")
        raise KeyboardInterrupt
    assert contents(earlier.parent) == {"out.pf": "earlier"}


def test_full_disk_leaves_the_earlier_file(earlier, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with (
        pytest.raises(EquipsError, match=r"out\.pf: cannot write: No space"),
        atomic_write(earlier) as stream,
    ):
        stream.write("new")
    assert contents(earlier.parent) == {"out.pf": "earlier"}


def write_in_child(path, then="pass", **options):
    code = (
        "import os, sys; from equips.files import atomic_write\n"
        f"with atomic_write(sys.argv[1]) as stream: stream.write('new'); stream.flush(); {then}"
    )
    return subprocess.run([sys.executable, "-c", code, path], check=False, **options).returncode


def test_kill_leaves_the_earlier_file(tmp_path):
    (tmp_path / "out.pf").write_text("earlier")
    assert write_in_child(tmp_path / "out.pf", "os.kill(os.getpid(), 9)") == -9
    assert (tmp_path / "out.pf").read_text() == "earlier"
    try:
        os.close(os.open(tmp_path, os.O_TMPFILE | os.O_WRONLY))
    except (AttributeError, OSError):
        return
    assert os.listdir(tmp_path) == ["out.pf"]


def test_redirected_standard_output_is_appended_to(tmp_path):
    log = tmp_path / "log"
    log.write_text("earlier ")
    with log.open("a") as stream:
        assert write_in_child("/dev/stdout", stdout=stream) == 0
    assert log.read_text() == "earlier new"


def test_pipe_is_written_to(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    check_writable(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    with atomic_write(pipe) as stream:
        stream.write("new")
    assert os.read(reader, 10) == b"new"
    os.close(reader)
    assert pipe.is_fifo()


def test_symbolic_link_is_followed(earlier):
    (link := earlier.with_name("link")).symlink_to(earlier)
    with atomic_write(link) as stream:
        stream.write("new")
    assert link.is_symlink() and earlier.read_text() == "new"


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("xz", lzma)])
def test_compression(tmp_path, suffix, module):
    with atomic_write(tmp_path / f"out.{suffix}") as stream:
        stream.write("größe\n")
    assert module.decompress((tmp_path / f"out.{suffix}").read_bytes()) == "größe\n".encode()


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_protected_file_is_refused_under_any_name(earlier, link):
    link(earlier, other := earlier.with_name("other"))
    with pytest.raises(InputError, match="refusing to overwrite"):
        check_writable(other, protect=[earlier])


@pytest.mark.parametrize("name", ["", "new/", "absent/out.pf", "out.pf/inside", "x" * 300])
def test_bad_path_fails_at_entry(earlier, name):
    with pytest.raises(InputError, match="cannot write"), atomic_write(f"{earlier.parent}/{name}"):
        pytest.fail("the path was accepted")
