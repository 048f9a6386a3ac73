"""What the tests of study and bench share."""

import csv
import os
import shlex
import sys
import time

EQUIPS = [sys.executable, "-m", "equips"]


def shell_peer(name, script):
    """Options for a peer that runs `script` in sh, with the instance as $0, and prints an answer."""
    return [
        f"--peer={name}=sh -c {shlex.quote(script)} {{file}}",
        rf"--answer={name}:optimal=^OPTIMAL (\S+)",
        f"--answer={name}:true=^TRUE",
        f"--answer={name}:false=^FALSE",
        f"--solver={name}",
    ]


def instances(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode())
    return str(folder)


def rows(out):
    with open(out / "results.csv", newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def eventually(condition):
    """The first true value of `condition`. The deadline only keeps a broken test from hanging."""
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def words_in(path):
    return path.read_text().split() if path.exists() else []


def gone(pid):
    try:
        os.kill(int(pid), 0)
    except ProcessLookupError:
        return True
    return False
