"""Literals on a cycle of implications are equivalent, and the earliest of them stands for all.

The two clauses that say so remain, so a variable keeps its value even where it cannot be eliminated.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import TypeAlias

from certify.clock import MICRO
from equips.presolve.clauses.steps import Resolved
from equips.presolve.clauses.store import ClauseStore, Work

Graph: TypeAlias = Mapping[int, dict[int, int]]
"""What each literal implies, and by which clause."""


def equivalent_literals(store: ClauseStore) -> Work:
    graph: Graph = defaultdict(dict)
    for clause, number in store.present.items():
        if len(clause) == 2:
            graph[clause[0] ^ 1][clause[1]] = graph[clause[1] ^ 1][clause[0]] = number
    store.ticks += MICRO // 4 * len(store.present) + 3 * MICRO * len(graph)
    components = [component for component in _components(graph) if len(component) > 1]
    # All ties are made first, while the clauses of the graph are still there.
    ties = {x: tie for component in components for x, tie in _ties(store, graph, component).items()}
    for literal, tie in sorted(ties.items()):
        if not literal & 1 and literal ^ 1 in ties:
            _substitute(store, literal, tie, ties[literal ^ 1])
        yield store.spent()


def _components(graph: Graph) -> Iterator[set[int]]:
    """The strongly connected ones, by Kosaraju's method. The reverse of an arc joins the negations."""
    finished, seen = [], set()
    stack = sorted(graph)
    while stack:
        literal = stack.pop()
        if literal < 0:
            finished.append(~literal)
        elif literal not in seen:
            seen.add(literal)
            stack += (~literal, *graph.get(literal, ()))
    for root in reversed(finished):
        if root in seen:
            seen.remove(root)
            component = [root]
            for literal in component:
                sources = [x ^ 1 for x in graph.get(literal ^ 1, ()) if x ^ 1 in seen]
                seen.difference_update(sources)
                component += sources
            yield set(component)


def _ties(store: ClauseStore, graph: Graph, component: set[int]) -> dict[int, int]:
    """Add the clause "the earliest literal implies it" for each other one. If the earliest implies its own
    negation, only that unit is of use."""
    first = min(component)
    ties: dict[int, int] = {}
    reached = [first]
    for literal in reached:
        for implied, arc in graph[literal].items():
            if implied in component and implied != first and implied not in ties:
                origin = Resolved((ties[literal], arc) if literal != first else (arc,))
                ties[implied] = store.add(tuple(sorted({first ^ 1, implied})), origin)
                if implied == first ^ 1:
                    return {}
                reached.append(implied)
    return ties


def _substitute(store: ClauseStore, literal: int, tie: int, converse: int) -> None:
    """`tie` has the literal, and `converse` its negation."""
    numbers = sorted((store.occurring[literal] | store.occurring[literal ^ 1]) - {tie, converse})
    for number in numbers:
        resolvent = store.resolve(
            number, converse if literal in store.literals[number] else tie, literal >> 1
        )
        store.drop(number, (tie, converse) if resolvent is None else (tie, converse, resolvent))
    store.counts["equivalent literals"] += bool(numbers)
