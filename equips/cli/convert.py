"""`equips convert`: write an instance in another format or with a prefix, or its expansion as an LP file."""

import argparse
import sys
from collections.abc import Iterable
from functools import partial

from equips import formats
from equips.cli.printing import printed_warnings
from equips.errors import InputError
from equips.files import atomic_write, check_writable
from equips.formats import expansion
from equips.formats.prefix import quantify
from equips.formats.scenarios import scenarios
from equips.qip import QIP


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("equips convert", description="Write an instance in another format.")
    add = parser.add_argument
    add("file", help="the instance; - reads standard input")
    add(
        "output",
        nargs="?",
        default="-",
        help="compressed if it ends in .gz or .xz (default: standard output)",
    )
    kind = parser.add_mutually_exclusive_group().add_argument
    kind(
        "--to",
        choices=("qlp", "qdimacs", "qcir", "mps"),
        help="by default the output's extension decides, else qlp",
    )
    kind("--expansion", choices=("full", "recorded"), help="an LP file over all scenarios, or the solver's")
    add("--max-scenarios", type=int, default=100_000, metavar="N", help="limit of the full expansion")
    add("--time-limit", type=float, metavar="S", help="seconds for finding the recorded expansion")
    add("--model", metavar="FILE", help="the MPS or LP file that an AUX file speaks of")
    add("--round", action="store_true", help="take floating-point noise out: 0.30000000000000004 becomes 0.3")
    group = parser.add_argument_group(
        "a prefix for an LP or MPS model",
        "The flags repeat, and are played in the order given. A variable joins the first that matches it. "
        "Only * is special in a pattern.",
    )
    for quantifier, player in (("exists", "existential"), ("forall", "universal")):
        group.add_argument(
            f"--{quantifier}",
            action="append",
            dest="prefix",
            type=partial(_pair, quantifier),
            metavar="PATTERN",
            help=f"the {player} player's next variables",
        )
    group.add_argument("--uncertainty", action="append", metavar="PATTERN", help="labels of universal rows")
    return parser


def _pair(quantifier: str, pattern: str) -> tuple[str, str]:
    return quantifier, pattern


def run(arguments: list[str]) -> int:
    options = _parser().parse_intermixed_args(arguments)
    if options.time_limit is not None and options.expansion != "recorded":
        raise InputError("--time-limit applies only to --expansion recorded")
    if options.uncertainty and not options.prefix:
        raise InputError("--uncertainty needs a prefix, from --exists and --forall")
    protect = [] if options.file == "-" else [options.file]
    if options.output != "-":
        check_writable(options.output, protect=protect)
    with printed_warnings():
        if options.prefix and not options.model:
            qip = formats.read_for_prefix(options.file, round=options.round)
        else:
            qip = formats.read(options.file, round=options.round, model=options.model)
        protect += qip.files[1:]
        if options.prefix:
            qip = quantify(qip, options.prefix, options.uncertainty or ())
    pieces = _text(qip, options)
    if options.output == "-":
        # Nothing is printed unless all of it can be, and in UTF-8 whatever the locale.
        sys.stdout.buffer.write("".join(pieces).encode())
    else:
        with atomic_write(options.output, protect=protect) as stream:
            stream.writelines(pieces)
    return 0


def _text(qip: QIP, options: argparse.Namespace) -> Iterable[str]:
    if options.expansion is None:
        return [formats.dumps(qip, options.to or formats.format_of(options.output))]
    for row in qip.uncertainty:
        if not all(qip.variables[position].universal for position, _ in row.terms):
            cause = "decision-dependent uncertainty has no expansion over a fixed set of scenarios"
            raise InputError(cause, qip.source, row.line)
    if options.expansion == "full":
        for variable in qip.variables:
            if variable.universal and not variable.integer:
                cause = f"the universal variable {variable.name!r} is continuous, so no expansion is full"
                raise InputError(f"{cause}; ask for the recorded one", qip.source)
        from equips.problem.uncertainty import with_universal_bounds

        qip = with_universal_bounds(qip)
        # Counting first refuses an expansion that is too large before any of it is written.
        for _ in scenarios(qip, options.max_scenarios):
            pass
        lines = expansion.lines(qip, scenarios(qip, options.max_scenarios))
    else:
        from equips.solver import recorded_expansion

        lines = expansion.lines(qip, recorded_expansion(qip, time_limit=options.time_limit))
    return (f"{line}\n" for line in lines)
