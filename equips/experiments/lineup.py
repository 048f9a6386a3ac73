"""The solvers of a benchmark, as its options define them."""

import argparse
import os
import re
import shutil
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace

from equips.errors import InputError
from equips.experiments.command import words
from equips.experiments.solvers import Equips, Peer

_ANSWERS = ("optimal", "false", "true")


@dataclass(frozen=True)
class Entrant:
    """A solver, and the arguments that it gets on top for some families."""

    solver: Equips | Peer
    extras: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def on(self, family: str) -> Equips | Peer:
        extra = self.extras.get(family, ())
        if isinstance(self.solver, Peer):
            return replace(self.solver, template=self.solver.template + extra)
        return replace(self.solver, flags=self.solver.flags + extra)


def add_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("solvers (each option may be repeated; equips and equips-proof exist)")
    for option, form, meaning in (
        ("--config", "NAME=FLAGS", "equips solve with these flags"),
        ("--proof-config", "NAME=FLAGS", "the same, with a proof that is then checked"),
        ("--peer", "NAME=COMMAND", "another solver; {file} and {time} are filled in"),
        ("--answer", "NAME:KIND=REGEX", "finds a peer's true, false or optimal (the value is group 1)"),
        ("--extra", "NAME:FAMILY=ARGS", "more arguments for one solver on one family"),
        ("--lf", "NAME", "give this peer files with LF line ends"),
        ("--solver", "NAME", "run only the solvers so named"),
    ):
        group.add_argument(option, action="append", default=[], metavar=form, help=meaning)


def entrants(options: argparse.Namespace, families: Collection[str]) -> dict[str, Entrant]:
    """The solvers to run, by name. `families` are those that `--extra` may name."""
    solvers = _solvers(options)
    lineup = {name: Entrant(solver) for name, solver in solvers.items()}
    for name, family, text in _qualified(options.extra, "--extra", "NAME:FAMILY=ARGS"):
        _require(name, lineup, "--extra", "solver")
        _require(family, families, "--extra", "family")
        lineup[name].extras[family] = lineup[name].extras.get(family, ()) + words(text, "--extra")
    for name in options.solver:
        _require(name, lineup, "--solver", "solver")
    return {name: lineup[name] for name in options.solver or lineup}


def _solvers(options: argparse.Namespace) -> dict[str, Equips | Peer]:
    solvers: dict[str, Equips | Peer] = {"equips": Equips(), "equips-proof": Equips(proofs=True)}
    patterns = _patterns(options)
    definitions = {"--config": options.config, "--proof-config": options.proof_config, "--peer": options.peer}
    for option, texts in definitions.items():
        for text in texts:
            name, equals, value = text.partition("=")
            if not equals or not re.fullmatch(r"[A-Za-z0-9][\w.+-]*", name):
                raise InputError(
                    f"{option} starts with a name of letters, digits or .+-_ and =, unlike {text!r}"
                )
            if name in solvers:
                raise InputError(f"{option}: there is already a solver called {name}")
            if option == "--peer":
                runs_here = options.scheduler is None and name in (options.solver or [name])
                template = _template(name, words(value, option), runs_here)
                solvers[name] = Peer(template, _ordered(name, patterns.get(name, {})), name in options.lf)
            else:
                solvers[name] = Equips(words(value, option), proofs=option == "--proof-config")
    peers = [name for name, solver in solvers.items() if isinstance(solver, Peer)]
    for option, names in (("--answer", patterns), ("--lf", options.lf)):
        for name in names:
            _require(name, peers, option, "peer")
    return solvers


def _template(name: str, template: tuple[str, ...], runs_here: bool) -> tuple[str, ...]:
    if not any("{file}" in word for word in template[1:]):
        raise InputError(f"--peer {name}: the command needs a program and then {{file}}")
    program = os.path.expanduser(template[0])
    if runs_here and shutil.which(program) is None:
        raise InputError(f"--peer {name}: there is no program {program!r} to run")
    # The peer starts in a scratch folder, where a relative path would lead nowhere.
    return os.path.abspath(program) if os.sep in program else program, *template[1:]


def _patterns(options: argparse.Namespace) -> dict[str, dict[str, str]]:
    patterns: dict[str, dict[str, str]] = {}
    for name, kind, pattern in _qualified(options.answer, "--answer", "NAME:KIND=REGEX"):
        _require(kind, _ANSWERS, "--answer", "kind")
        try:
            groups = re.compile(pattern).groups
        except re.error as error:
            raise InputError(f"--answer {name}:{kind}: {error}") from None
        if kind == "optimal" and not groups:
            raise InputError(f"--answer {name}:optimal needs a group in parentheses around the value")
        if patterns.setdefault(name, {}).setdefault(kind, pattern) != pattern:
            raise InputError(f"--answer {name}:{kind} is given twice; join the expressions with |")
    return patterns


def _ordered(name: str, patterns: dict[str, str]) -> tuple[tuple[str, str], ...]:
    """`false` is tried before `true`, since SAT also matches UNSAT."""
    if not patterns:
        raise InputError(f"--peer {name} needs --answer {name}:KIND=REGEX, so that its answers can be read")
    return tuple((kind, patterns[kind]) for kind in _ANSWERS if kind in patterns)


def _qualified(texts: list[str], option: str, form: str) -> Iterator[tuple[str, str, str]]:
    for text in texts:
        match = re.fullmatch(r"([^:=]+):([^=]+)=(.+)", text, re.DOTALL)
        if match is None:
            raise InputError(f"{option} takes {form}, not {text!r}")
        yield match[1], match[2], match[3]


def _require(name: str, known: Collection[str], option: str, noun: str) -> None:
    if name not in known:
        raise InputError(f"{option}: there is no {noun} {name!r}; there are: {', '.join(known) or 'none'}")
