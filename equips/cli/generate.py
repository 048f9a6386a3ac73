"""`equips generate`: write an instance of a built-in family."""

import argparse
import sys
from typing import Any

from equips import formats
from equips.cli.printing import printed_warnings
from equips.families import FAMILIES, generate
from equips.files import check_writable


def family_parser(command: str, description: str) -> argparse.ArgumentParser:
    """A parser that lists the families, and takes the options of those that need only a size and a seed."""
    listing = "".join(f"\n  {name:<23}{family.summary}" for name, family in FAMILIES.items())
    parser = argparse.ArgumentParser(
        command,
        description=description,
        epilog=f"families:{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument_group("options of the families").add_argument
    add("--modulus", type=int, metavar="M", help="linear parity families: sum modulo M (default 2)")
    add("--shuffle", action="store_true", default=None, help="clausal families: clauses in random order")
    add("--degree", type=float, metavar="D", help="critical-node: the graph's mean degree (default 3)")
    add("--budgets", type=int, nargs=3, metavar="B", help="critical-node: vaccinations, attacks, protections")
    return parser


def family_options(options: argparse.Namespace) -> dict[str, Any]:
    """The options of families that the user gave."""
    known = {option for family in FAMILIES.values() for option in family.options}
    return {name: value for name, value in vars(options).items() if name in known and value is not None}


def run(arguments: list[str]) -> int:
    parser = family_parser("equips generate", "Write an instance of a built-in family.")
    add = parser.add_argument
    add("family", metavar="FAMILY")
    add("size", metavar="N", type=int, nargs="?", help="the number of summands, pairs or nodes")
    add("--seed", type=int, default=0, help="picks the permutation or the graph (default 0)")
    add("--edges", metavar="FILE", help="critical-node: an edge list in place of a random graph")
    add("--directed", action="store_true", default=None, help="read each line of the edge list as one arc")
    add(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether the edge list starts with one (default: detect)",
    )
    add("-o", "--output", metavar="FILE", default="-", help="by default, standard output")
    add("--format", choices=("qlp", "qdimacs"), help="by default the output's extension decides, else qlp")
    options = parser.parse_intermixed_args(arguments)
    if options.output != "-":
        check_writable(options.output, protect=[options.edges] if options.edges else [])
    with printed_warnings():
        qip = generate(options.family, options.size, options.seed, **family_options(options))
    if options.output == "-":
        sys.stdout.buffer.write(formats.dumps(qip, options.format or "qlp").encode())
    else:
        formats.write(qip, options.output, options.format)
    return 0
