"""Random plays against each strategy in the proofs of some files, with the time of the slowest reply.

python -m benchmarks.strategy_replies FILE ... [--proofs FOLDER] [--plays 100] [--time-limit 30]
"""

import argparse
import gc
import tempfile
import warnings
from pathlib import Path
from random import Random
from time import thread_time

import equips
from equips.strategy import Strategy
from tests.strategy.campaign import players
from tests.strategy.opponents import RandomOpponent, Rival, keeps_guarantee


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--proofs", type=Path, help="a folder that keeps the proofs between runs")
    parser.add_argument("--time-limit", type=float, default=30, help="for solving and proving a file")


def proof_of(file: Path, folder: Path, time_limit: float) -> Path | None:
    """A proof of the file's answer, if the solver finds one in time."""
    warnings.simplefilter("ignore", equips.FormatWarning)
    proof = folder / f"{file.name}.pf"
    if not proof.exists() and not equips.solve(file, proof=proof, time_limit=time_limit).certified:
        proof.unlink(missing_ok=True)
    return proof if proof.exists() else None


def main() -> None:
    parser = argparse.ArgumentParser(
        description="Play strategies against random legal opponents. Times are CPU."
    )
    add_arguments(parser)
    parser.add_argument("--plays", type=int, default=100)
    options = parser.parse_args()
    ratios, verified = [], 0
    print("file\tcalculus\tplayer\tcheck s\tload s\tslowest reply s\treply/check")
    with tempfile.TemporaryDirectory() as folder:
        for file in options.files:
            proof = proof_of(file, options.proofs or Path(folder), options.time_limit)
            if proof is None:
                print(file.name, "no proof", sep="\t", flush=True)
            else:
                ratios += _measure(file, proof, options.plays)
                verified += 1
    print(
        f"{len(ratios)} strategies of {verified} files kept their guarantees in {options.plays} plays each; "
        f"the slowest reply took {max(ratios, default=0):.2f} of the time of its check"
    )


def _measure(file: Path, proof: Path, plays: int) -> list[float]:
    """The cycle collector is off, as in `equips-check`: its pauses would count against whatever they hit."""
    gc.collect()
    gc.disable()
    calculus = equips.check(file, proof).calculus
    # The second check is the faster one: its modules and files are loaded.
    start = thread_time()
    equips.check(file, proof)
    checking, strategies, ratios = thread_time() - start, [], []
    for player in players(proof.read_bytes()):
        start = thread_time()
        strategies.append((Strategy(file, proof, player=player), thread_time() - start))
    for (strategy, loading), (rival, _) in zip(strategies, reversed(strategies), strict=True):
        # The other strategy of an optimum gives nothing away, so it makes this one read furthest.
        opponents = [RandomOpponent(strategy, Random(0))] * plays + [Rival(rival)] * (rival is not strategy)
        slowest = max(_slowest_reply(strategy, opponent) for opponent in opponents)
        ratios.append(slowest / checking)
        times = f"{checking:.3f}", f"{loading:.3f}", f"{slowest:.4f}", f"{ratios[-1]:.3f}"
        print(file.name, calculus, strategy.player, *times, sep="\t", flush=True)
    gc.enable()
    return ratios


def _slowest_reply(strategy: Strategy, opponent: RandomOpponent | Rival) -> float:
    start = thread_time()
    play = strategy.play()
    slowest = thread_time() - start
    while not play.finished:
        move = opponent.move(play)
        start = thread_time()
        play.reply(move)
        slowest = max(slowest, thread_time() - start)
    if not play.stuck and not keeps_guarantee(strategy, list(play.values.values())):
        raise SystemExit(f"the guarantee is broken: {play.values}")
    return slowest


if __name__ == "__main__":
    main()
