"""One refutation by several processes: each takes pieces of it until none is left."""

import os
from contextlib import ExitStack
from functools import partial

from certify.clock import Clock
from certify.model.lines import Line
from certify.model.numbers import Number
from certify.proof.subproblem import Subproblem
from certify.proof.tree import Pieces, Refutation
from certify.proof.writer import PART, Part, Written, join, write_part
from equips.run.workers import Worker

_TICKETS = 256  # the values of a byte


def split(work: Pieces, value: Number | None, after: int, size: int, clock: Clock) -> Written:
    """The refutation, with IDs between `after` and `after + (size + 1) * PART`."""
    with ExitStack() as stack:
        # A pipe hands each byte to one reader, so it is the queue of the pieces' numbers.
        queue, filling = os.pipe()
        stack.callback(os.close, queue)
        os.write(filling, bytes(range(_TICKETS)))
        os.close(filling)
        job = partial(_part, work, queue, after, clock)
        workers = [stack.enter_context(Worker(partial(job, seat), clock)) for seat in range(1, size)]
        parts = [job(0, None), *[worker.receive(clock) for worker in workers]]
    joint, known = Subproblem(work.domains, clock, wide=work.tree.game.wide), {}
    for part in parts:
        for number, terms, rhs, strict in part.conclusions:
            line = Line(terms, rhs, strict)
            known[line] = number
            joint.add(line)
    contradiction = joint.solve()
    assert isinstance(contradiction, Line), "the pieces cover all moves"
    return join(parts, Refutation(work.tree, contradiction), known, value, after + size * PART, clock)


def _part(work: Pieces, queue: int, after: int, clock: Clock, seat: int, _: object) -> Part:
    lessons: list[Line] = []
    while taken := os.read(queue, 1):
        lessons += [piece() for piece in work.pieces[taken[0] :: _TICKETS]]
    return write_part(work.tree, lessons, after + seat * PART, seat * PART, clock)
