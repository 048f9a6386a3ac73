"""`equips export`: a proof's strategy as an AIGER circuit, or its refutation for the VeriPB checker."""

import argparse
import os
import sys

import checker
from equips import formats
from equips.cli import play
from equips.errors import InputError
from equips.files import atomic_write, check_writable
from equips.strategy import aiger, moves
from equips.veripb import Translation, verified_refutation


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "equips export",
        description="Verify a proof over binary variables, and write its strategy or one of its refutations.",
    )
    add = parser.add_argument
    add("file", metavar="FILE", help="the instance; - reads standard input")
    add("proof", metavar="PROOF", help="its proof")
    add(
        "--player",
        choices=("exists", "forall"),
        help="with --aiger, whose strategy (default: the winner's, and at an optimum exists); "
        "with --veripb, who is refuted (default: the first in the proof)",
    )
    play.add_checking(parser)
    add = parser.add_argument_group("Skolem or Herbrand functions").add_argument
    add("--aiger", metavar="OUT.aag", help="where to write them, in ASCII AIGER")
    add(
        "--max-gates",
        type=int,
        metavar="N",
        help=f"refuse to build more AND gates than this (default: {aiger.MAX_GATES})",
    )
    add = parser.add_argument_group(
        "a refutation for VeriPB",
        "VeriPB checks the cutting-planes steps, but not that the axioms come from the instance.",
    ).add_argument
    add("--opb", metavar="F", help="where to write the axioms")
    add("--veripb", metavar="F", help="where to write the derivation")
    return parser


def run(arguments: list[str]) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    outputs = [path for path in (options.aiger, options.opb, options.veripb) if path is not None]
    if len(outputs) != (2 if options.aiger is None else 1):
        parser.error("give either --aiger, or both --opb and --veripb")
    if options.aiger is None and options.max_gates is not None:
        parser.error("--max-gates goes with --aiger")
    if options.max_gates is not None and options.max_gates < 0:
        parser.error("--max-gates cannot be negative")
    if not options.budget > 0:
        parser.error("--budget must be positive")
    if len(set(map(os.path.realpath, outputs))) < len(outputs):
        raise InputError("--opb and --veripb must name different files")
    for output in outputs:
        check_writable(output, protect=[options.proof, *formats.files(options.file)])
    print(_refutation(options) if options.aiger is None else _functions(options), file=sys.stderr)
    return 0


def _functions(options: argparse.Namespace) -> str:
    strategy = play.load(options)
    limit = aiger.MAX_GATES if options.max_gates is None else options.max_gates
    gates = strategy.write_aiger(options.aiger, max_gates=limit)
    kind = "Skolem" if strategy.player == "exists" else "Herbrand"
    return f"exported {kind} functions, {gates} AND gates: {strategy.promise}"


def _refutation(options: argparse.Namespace) -> str:
    try:
        instance = sys.stdin.buffer if options.file == "-" else options.file
        refutation = verified_refutation(
            instance,
            options.proof,
            options.player,
            given=moves.from_words(options.given),
            budget=options.budget,
        )
    except checker.InstanceError as error:
        raise InputError(str(error)) from None
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror}", error.filename) from None
    translation = Translation(refutation)
    with atomic_write(options.opb) as formula, atomic_write(options.veripb) as derivation:
        formula.writelines(translation.formula())
        derivation.writelines(translation.proof())
    for note in translation.notes:
        print(f"note: {note}", file=sys.stderr)
    return f"exported 'refute {refutation.player}', {len(refutation.lines)} lines"
