"""The opponent's rows in a refutation by lemmas. One definition says that all completed ones hold, so that a
clause needs no literal for each."""

from functools import cached_property
from itertools import accumulate

from certify.model.lines import Line
from equips.engines.search.lemmas.atoms import Atom, Atoms


class Needs:
    """A *need* is the threshold of the last sum of such a row."""

    def __init__(self, atoms: Atoms) -> None:
        self.atoms, self.stages = atoms, atoms.stages
        self._needs = [need for cube in self.stages.closing for need in cube.items()]
        self._before = [0, *accumulate(map(len, self.stages.closing))]  # how many, by position
        self._met: dict[int, Atom] = {}
        self._unfoldings: dict[tuple[int, int], Line] = {}

    def _all_met(self, count: int) -> Atom:
        """That the first `count` needs are met."""
        if count not in self._met:
            terms = tuple([(self.atoms.atom(*need).name, 1) for need in self._needs[:count]])
            self._met[count] = self.atoms.define(terms, count, self.atoms.owner(terms))
        return self._met[count]

    def unfolding(self, start: int, stop: int) -> Line:
        """The clause "all needs before `stop` are met, if all before `start` are and each one in between"."""
        before, after = self._before[start], self._before[stop]
        if (before, after) not in self._unfoldings:
            premises = {self._all_met(after).if_false: 1}
            if before:
                premises[self._all_met(before).if_true] = 1
            self._unfoldings[before, after] = self.atoms.clause(premises)
        return self._unfoldings[before, after]

    @cached_property
    def unmet(self) -> Line:
        """The clause "not all needs are met"; against the existential player, if the guard is 1."""
        atoms, stages = self.atoms, self.stages
        some = atoms.calculus.some(atoms.leaf)
        if not stages.needs:
            return some
        summands: dict[object, Line] = {}  # for each distinct one: it implies that a need is not met
        for row, number in stages.needs:
            met = atoms.atom(number, stages.closing[stages.sums[number].stage][number])
            (v, a), *others = row.terms
            if not others and atoms.is_binary(v):
                summands[v, a > 0] = atoms.clause({met.if_true: 1})
            else:
                summands[row.label] = atoms.clause(
                    {met.if_true: 1, atoms.calculus.violated(row, atoms.leaf): 1}
                )
        one_unmet = atoms.clause({some: 1, **dict.fromkeys(summands.values(), 1)})
        whole = self._all_met(len(self._needs))
        return atoms.clause_over(
            {one_unmet: 1, whole.if_true: 1}, [atoms.variable(whole.name), *atoms.guards]
        )
