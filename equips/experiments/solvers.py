"""Running equips or a peer on one file, and reading what came of it."""

import json
import math
import re
import shlex
import sys
from dataclasses import dataclass, replace
from pathlib import Path

from equips.experiments.answers import is_answer
from equips.experiments.runs import Outcome, Run
from equips.experiments.scratch import Finished, Limits, Scratch

EQUIPS = (sys.executable, "-P", "-m", "equips")
_CHECKER = (sys.executable, "-P", "-m", "checker")
_PROOF = "proof.pf"


@dataclass(frozen=True)
class Equips:
    """`equips solve` with extra `flags`; with `proofs`, followed by the checker.

    `presets` are flags that go first and have no part in a run's name or settings.
    """

    flags: tuple[str, ...] = ()
    proofs: bool = False
    presets: tuple[str, ...] = ()

    def __str__(self) -> str:
        return shlex.join(("equips", "solve", *self.flags, *(("--proof", _PROOF) if self.proofs else ())))

    def measure(self, run: Run, file: Path, scratch: Scratch, limits: Limits) -> Run:
        command = [*EQUIPS, "solve", str(file), "--time-limit", str(limits.seconds)]
        command += ["--json", *self.presets, *self.flags, *(("--proof", _PROOF) if self.proofs else ())]
        finished = scratch.run(command, limits.kill_seconds, limits.memory_bytes)
        run = _with_usage(run, finished)
        try:
            result = json.loads(finished.stdout)
        except ValueError:
            return _without_answer(run, finished, limits)
        counts = result["statistics"]
        run = replace(run, solve_seconds=counts["solve_seconds"], message=result["note"] or "")
        if result["status"] == "unknown":
            return replace(run, outcome=finished.stopped or "timeout")
        answer = (
            f"OPTIMAL {result['objective']}" if result["status"] == "optimal" else result["status"].upper()
        )
        run = replace(run, answer=answer, outcome=_overrun(finished, limits) or "solved")
        if not self.proofs:
            return run
        run = replace(run, prove_seconds=counts["prove_seconds"])
        if not result["certified"]:
            return replace(run, outcome="unproved")
        run = replace(run, proof_bytes=counts["proof_bytes"])
        return _checked(run, file, scratch, limits) if run.outcome == "solved" else run


@dataclass(frozen=True)
class Peer:
    """Another solver. `patterns` pairs `optimal`, `true` or `false` with the expression that finds it."""

    template: tuple[str, ...]
    patterns: tuple[tuple[str, str], ...]
    lf: bool = False

    def __str__(self) -> str:
        readings = "".join(f"; {kind}={pattern}" for kind, pattern in self.patterns)
        return shlex.join(self.template) + readings + ("; lf" if self.lf else "")

    def measure(self, run: Run, file: Path, scratch: Scratch, limits: Limits) -> Run:
        if self.lf:
            file.write_bytes(re.sub(rb"\r\n?", b"\n", file.read_bytes()))
        values = {"{file}": str(file), "{time}": str(math.ceil(limits.seconds))}
        command = [re.sub(r"\{file\}|\{time\}", lambda m: values[m[0]], word) for word in self.template]
        finished = scratch.run(command, limits.kill_seconds, limits.memory_bytes)
        run = _with_usage(run, finished)
        for kind, pattern in self.patterns:
            if match := re.search(pattern, f"{finished.stdout}\n{finished.stderr}", re.MULTILINE):
                answer = f"OPTIMAL {match[1]}" if kind == "optimal" else kind.upper()
                if not is_answer(answer):
                    return replace(run, message=f"the pattern for optimal found {match[1]!r}, not a number")
                return replace(run, answer=answer, outcome=_overrun(finished, limits) or "solved")
        return _without_answer(run, finished, limits)


def _with_usage(run: Run, finished: Finished) -> Run:
    return replace(run, wall_seconds=finished.wall, cpu_seconds=finished.cpu, peak_bytes=finished.peak)


def _overrun(finished: Finished, limits: Limits) -> Outcome | None:
    return finished.stopped or ("timeout" if finished.wall > limits.seconds else None)


def _without_answer(run: Run, finished: Finished, limits: Limits) -> Run:
    if overrun := _overrun(finished, limits):
        return replace(run, outcome=overrun)
    # A solver's own clock can run out a little before this one does.
    if finished.code == 0 and finished.wall > 0.9 * limits.seconds:
        return replace(run, outcome="timeout")
    return replace(run, outcome="error", message=f"no answer; {finished.complaint}")


def _checked(run: Run, file: Path, scratch: Scratch, limits: Limits) -> Run:
    finished = scratch.run(
        [*_CHECKER, str(file), _PROOF, "--json"], limits.check_seconds, limits.memory_bytes
    )
    run = replace(run, check_seconds=finished.wall, check_peak_bytes=finished.peak)
    if finished.stopped:
        return replace(run, outcome="unchecked", message=f"checker: {finished.stopped}")
    try:
        verdict = json.loads(finished.stdout)
    except ValueError:
        return replace(run, outcome="error", message=f"checker: {finished.complaint}")
    if not verdict["verified"] or verdict["claim"] != run.answer:
        return replace(run, outcome="rejected", message=verdict["message"])
    return replace(run, outcome="verified", statistics=verdict["statistics"])
