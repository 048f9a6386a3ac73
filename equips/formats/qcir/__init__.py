"""Reading prenex QCIR. A gate is a last existential variable, tied to its inputs by clauses."""

import re
from itertools import chain, repeat

from equips.formats.qcir.gates import Netlist
from equips.formats.qcir.ordering import in_order
from equips.formats.qcir.statements import statements
from equips.formats.reading import Reading
from equips.formats.records import records
from equips.qip import QIP, Variable

__all__ = ["parse"]


def parse(text: str, reading: Reading) -> QIP:
    """Most files define each name once and before its use, and are read as they come."""
    code, netlist = re.sub("#.*", "", text), Netlist()
    if not netlist.read(statements(code, reading.source)):
        netlist = Netlist()
        last_line = text.rstrip().count("\n") + 1
        is_read = netlist.read(in_order(list(statements(code, reading.source)), reading, last_line))
        assert is_read
    variables = records(
        Variable,
        len(netlist.names),
        name=netlist.names,
        universal=chain(netlist.universal, repeat(False)),
        lower=repeat(0),
        upper=repeat(1),
        gate=chain([False] * len(netlist.universal), repeat(True)),
    )
    return QIP(tuple(variables), tuple(netlist.rows()), source=reading.source)
