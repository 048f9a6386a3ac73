"""Exports Skolem or Herbrand functions of formulas, reads them back with py-aiger, and asks a SAT solver.

python -m benchmarks.strategy_aiger FILE ... [--proofs FOLDER] [--time-limit 30]
"""

import argparse
import tempfile
from pathlib import Path
from time import process_time

from benchmarks.strategy_replies import add_arguments, proof_of
from equips.errors import EquipsError
from equips.strategy import Strategy
from tests.strategy.opponents import counterexample

OUTCOMES = {False: "valid", True: "WRONG", None: "undecided"}


def main() -> None:
    parser = argparse.ArgumentParser(
        description="Validate exported functions against QDIMACS and QCIR files."
    )
    add_arguments(parser)
    parser.add_argument("--conflicts", type=int, default=1_000_000, help="the SAT solver's budget for a file")
    options = parser.parse_args()
    outcomes = []
    print("file\tcalculus\tplayer\tgates\texport s\tvalidate s\toutcome")
    with tempfile.TemporaryDirectory() as folder:
        for file in options.files:
            proof = proof_of(file, options.proofs or Path(folder), options.time_limit)
            *figures, outcome = (
                ["no proof"] if proof is None else _validate(file, proof, Path(folder), options.conflicts)
            )
            outcomes.append(outcome)
            print(file.name, *figures, outcome, sep="\t", flush=True)
    print(f"{outcomes.count('valid')} of {len(outcomes)} valid, {outcomes.count('WRONG')} wrong")
    raise SystemExit("WRONG" in outcomes)


def _validate(file: Path, proof: Path, folder: Path, conflicts: int) -> list[object]:
    start = process_time()
    try:
        strategy = Strategy(file, proof)
        gates = strategy.write_aiger(folder / "functions.aag")
    except EquipsError as error:
        return [error]
    exported = process_time()
    beaten = counterexample(folder / "functions.aag", strategy.instance, strategy.player, conflicts)
    times = f"{exported - start:.2f}", f"{process_time() - exported:.2f}"
    return [strategy.verdict.calculus, strategy.player, gates, *times, OUTCOMES[beaten]]


if __name__ == "__main__":
    main()
