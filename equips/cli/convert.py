"""`equips convert`: write an instance as QLP or QDIMACS, or its expansion as an LP file."""

import argparse
import sys
import warnings
from collections.abc import Iterable

from equips import formats
from equips.errors import InputError
from equips.files import atomic_write, check_writable
from equips.formats import expansion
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
        "--to", choices=("qlp", "qdimacs", "qcir"), help="by default the output's extension decides, else qlp"
    )
    kind("--expansion", choices=("full", "recorded"), help="an LP file over all scenarios, or the solver's")
    add("--max-scenarios", type=int, default=100_000, metavar="N", help="limit of the full expansion")
    add("--time-limit", type=float, metavar="S", help="seconds for finding the recorded expansion")
    return parser


def run(arguments: list[str]) -> int:
    options = _parser().parse_intermixed_args(arguments)
    if options.time_limit is not None and options.expansion != "recorded":
        raise InputError("--time-limit applies only to --expansion recorded")
    protect = [] if options.file == "-" else [options.file]
    if options.output != "-":
        check_writable(options.output, protect=protect)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        qip = formats.read(options.file)
    for warning in caught:
        print(f"equips: warning: {warning.message}", file=sys.stderr)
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
        # Counting first refuses an expansion that is too large before any of it is written.
        for _ in scenarios(qip, options.max_scenarios):
            pass
        lines = expansion.lines(qip, scenarios(qip, options.max_scenarios))
    else:
        from equips.solver import recorded_expansion

        lines = expansion.lines(qip, recorded_expansion(qip, time_limit=options.time_limit))
    return (f"{line}\n" for line in lines)
