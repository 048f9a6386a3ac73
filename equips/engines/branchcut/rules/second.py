"""What the ways to settle a second stage share."""

from functools import cached_property
from typing import TypeAlias

from certify.clock import Clock
from equips.engines.branchcut.cells import UncertaintySet
from equips.engines.branchcut.links import links_of
from equips.engines.branchcut.rules.patterns import Response, local
from equips.engines.branchcut.rules.pieces import Policy
from equips.engines.branchcut.scenarios.adversary import Adversary
from equips.engines.branchcut.scenarios.recourse import Recourse, Reply
from equips.engines.branchcut.stages import Stages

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

    @cached_property
    def local(self) -> list[Response]:
        return local(self.stages, self.links, self.clock)

    @cached_property
    def choosing(self) -> bool:
        """Whether the recourse makes choices that an affine rule cannot adapt."""
        stages, linked = self.stages, {link.y for link in self.links}
        return any(y in stages.factors or (stages.is_binary(y) and y not in linked) for y in stages.own[1])
