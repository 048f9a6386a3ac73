"""Whether this engine suits a problem."""

from equips.engines.context import Context
from equips.engines.engine import Offer


def offers(context: Context) -> list[Offer]:
    return []
