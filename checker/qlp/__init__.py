"""Reads QLP, as `docs/input-formats.md` specifies it."""

import re

from checker.crossed import Crossed
from checker.errors import InstanceError, quoted
from checker.instance import Instance, Objective, Row
from checker.notes import Notes
from checker.qlp.headings import OBJECTIVES, SYSTEMS
from checker.qlp.misspelt import refuse_unknown_headings
from checker.qlp.rows import read_rows
from checker.qlp.sections import Passage, split_sections
from checker.qlp.sums import SumReader, merged
from checker.qlp.tokens import LABEL
from checker.qlp.variables import Variables

__all__ = ["read_qlp"]


def read_qlp(text: str, notes: Notes) -> Instance:
    """Variables are settled before rows, since `2e1` has a meaning only once they are known."""
    passages, doubt = split_sections(text, notes)
    try:
        variables = Variables(passages)
    except InstanceError as error:
        raise InstanceError(error.cause + doubt, error.line) from None
    sums = SumReader(
        variables, [passage for passage in passages if passage.section in (*OBJECTIVES, *SYSTEMS)]
    )
    refuse_unknown_headings(passages, variables, sums)
    objective = _objective(passages[0], sums) if passages[0].section in OBJECTIVES else None
    # Existential, then universal. The second halves of ranges come last, so each row keeps its number.
    systems: tuple[list[Row], list[Row]] = ([], [])
    second_halves: tuple[list[Row], list[Row]] = ([], [])
    for passage in (passage for passage in passages if passage.section in SYSTEMS):
        uncertain = passage.section == "uncertainty"
        if uncertain and variables.plain and passage.text.strip():
            raise passage.error("universal rows need a prefix: EXISTS, ALL and ORDER", 0)
        for halves in read_rows(passage, sums, notes):
            label = halves[0].name
            universal = uncertain or (label is not None and not variables.plain and label.startswith("U_"))
            systems[universal].append(halves[0])
            if len(halves) > 1:
                second_halves[universal].append(halves[1])
    crossed = Crossed(notes)
    columns = variables.columns(crossed)
    instance = Instance(
        *columns, systems[0] + second_halves[0] + crossed.rows, systems[1] + second_halves[1], objective
    )
    for row in instance.uncertainty:
        for x, u, _ in row.products:
            product = quoted(f"{instance.names[x]} * {instance.names[u]}")
            raise InstanceError(
                f"the product {product} stands in a universal row, which must be linear", row.line
            )
    for passage in passages:
        if passage.section in (*OBJECTIVES, *SYSTEMS, "bounds") and notes.add_noise(
            passage.text, passage.line
        ):
            break
    notes.add_doubtful_rows(instance)
    return instance


def _objective(passage: Passage, sums: SumReader) -> Objective | None:
    label = re.match(rf"\s*+{LABEL} *+:", passage.text)
    terms, constant, products = sums.read(passage, label.end() if label else 0, len(passage.text))
    objective = Objective(terms, constant, passage.section == "maximize", merged(products))
    return objective if terms or objective.products else None
