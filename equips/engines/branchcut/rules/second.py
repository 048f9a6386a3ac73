"""What the ways to settle a second stage share."""

from functools import cached_property
from math import inf
from typing import TypeAlias

import numpy as np

from certify.branching.matrix import approximately
from certify.clock import Clock
from certify.model.numbers import Number
from certify.proof.tree import Move
from equips.engines.branchcut.cells import UncertaintySet, fractions
from equips.engines.branchcut.links import links_of
from equips.engines.branchcut.rules.patterns import Response, local
from equips.engines.branchcut.rules.pieces import Policy
from equips.engines.branchcut.scenarios.adversary import Adversary
from equips.engines.branchcut.scenarios.recourse import Recourse, Reply
from equips.engines.branchcut.stages import Scenario, Stages

Verdict: TypeAlias = Policy | Reply | None
"""On a first move and a target: a policy that keeps it, the reply to a scenario that breaks it, or
neither."""


class SecondStage:
    def __init__(self, stages: Stages, clock: Clock, seed: int) -> None:
        self.stages, self.clock = stages, clock
        self.uncertainty = UncertaintySet(stages, clock)
        self.links = links_of(stages)
        self.adversary = Adversary(stages, self.uncertainty, self.links, clock, seed)
        self.recourse = Recourse(stages, clock)

    def guessed(self, move: Move, scenario: Scenario, limit: Number) -> Reply | None:
        """A reply within the limit, if the relaxation's in floating point is one once its numbers are read as
        simple fractions. That is much the quickest way. It has no weights, and need not be a vertex."""
        stages, adversary = self.stages, self.adversary
        if stages.game.continuous_uncertainty or not self.links:
            return None
        adversary.face([approximately(value) for value in move])
        play = {y: stages.game.lower[y] for y in stages.own[1]} | stages.values(scenario, move)
        point = np.array([approximately(value) for value in scenario])
        for subproblem in adversary.covering:
            if (found := adversary.evaluate(subproblem, point)) is None or found.value == inf:
                return None
            play.update(
                zip(subproblem.recourse.tolist(), fractions(found.values[subproblem.recourse]), strict=True)
            )
        cost = self.recourse.cost_of(play)
        return Reply(scenario, cost, play, {}) if cost <= limit else None

    @cached_property
    def local(self) -> list[Response]:
        return local(self.stages, self.links, self.clock)

    @cached_property
    def choosing(self) -> bool:
        """Whether the recourse makes choices that an affine rule cannot adapt."""
        stages, linked = self.stages, {link.y for link in self.links}
        return any(y in stages.factors or (stages.is_binary(y) and y not in linked) for y in stages.own[1])
