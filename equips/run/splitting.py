"""One refutation by several processes: each takes cubes of the first move until none is left."""

import os
from contextlib import ExitStack
from functools import partial

from certify.clock import Clock
from certify.model.lines import Line
from certify.model.numbers import Number
from certify.proof.cubes import Cube, cubes
from certify.proof.prover import Prover
from certify.proof.subproblem import Subproblem
from certify.proof.tree import Refutation
from certify.proof.writer import PART, Part, Written, join, write_part
from equips.run.workers import Worker


def split(prover: Prover, value: Number | None, after: int, size: int, clock: Clock) -> Written:
    """The refutation, with IDs between `after` and `after + (size + 1) * PART`."""
    cases = cubes(prover.game, prover.busiest())
    with ExitStack() as stack:
        # A pipe hands each byte to one reader, so it is the queue of the cubes' numbers.
        queue, filling = os.pipe()
        stack.callback(os.close, queue)
        os.write(filling, bytes(range(len(cases))))
        os.close(filling)
        job = partial(_part, prover, cases, queue, after, clock)
        workers = [stack.enter_context(Worker(partial(job, seat), clock)) for seat in range(1, size)]
        parts = [job(0, None), *[worker.receive(clock) for worker in workers]]
    joint, known = Subproblem(prover.solver.domains, clock, wide=prover.game.wide), {}
    for part in parts:
        for number, terms, rhs, strict in part.conclusions:
            line = Line(terms, rhs, strict)
            known[line] = number
            joint.add(line)
    contradiction = joint.solve()
    assert isinstance(contradiction, Line), "the cubes cover all moves"
    return join(parts, Refutation(prover.expansion, contradiction), known, value, after + size * PART, clock)


def _part(
    prover: Prover, cases: list[Cube], queue: int, after: int, clock: Clock, seat: int, _: object
) -> Part:
    lessons: list[Line] = []
    while taken := os.read(queue, 1):
        lessons.append(prover.exclude(cases[taken[0]]))
    return write_part(prover.expansion, lessons, after + seat * PART, seat * PART, clock)
