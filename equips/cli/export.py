"""`equips export`: restate a refutation for VeriPB, a checker by other authors."""

import argparse
import os
import sys

import checker
from equips.errors import InputError
from equips.files import atomic_write, check_writable
from equips.veripb import Translation, verified_refutation


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "equips export",
        description="Write a refutation over binary variables as an OPB formula and a VeriPB proof.",
        epilog="VeriPB then checks the cutting-planes steps, but not that the axioms come from the instance.",
    )
    add = parser.add_argument
    add("file", metavar="FILE", help="the instance; - reads standard input")
    add("proof", metavar="PROOF", help="its proof")
    add("--opb", required=True, metavar="F", help="where to write the axioms")
    add("--veripb", required=True, metavar="F", help="where to write the derivation")
    add("--player", choices=("exists", "forall"), help="whose refutation to export (default: the first)")
    return parser


def run(arguments: list[str]) -> int:
    options = _parser().parse_args(arguments)
    inputs = [options.proof] if options.file == "-" else [options.proof, options.file]
    if os.path.realpath(options.opb) == os.path.realpath(options.veripb):
        raise InputError("--opb and --veripb must name different files")
    for output in (options.opb, options.veripb):
        check_writable(output, protect=inputs)
    try:
        instance = sys.stdin.buffer if options.file == "-" else options.file
        refutation = verified_refutation(instance, options.proof, options.player)
    except checker.InstanceError as error:
        raise InputError(str(error)) from None
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror}", error.filename) from None
    translation = Translation(refutation)
    with atomic_write(options.opb) as formula, atomic_write(options.veripb) as derivation:
        formula.writelines(translation.formula())
        derivation.writelines(translation.proof())
    print(f"exported 'refute {refutation.player}', {len(refutation.lines)} lines", file=sys.stderr)
    return 0
