"""What each technique did and cost, as the table that ends a verbose run."""

from collections.abc import Iterator, Mapping

from certify.clock import MILLI, Account


def table(accounts: Mapping[str, Account]) -> Iterator[str]:
    """The costliest first. Effort is in millions of ticks, and includes the techniques that one calls."""
    if not accounts:
        return
    width = max(map(len, ["technique", *accounts]))
    yield f"{'technique':{width}} {'calls':>9} {'found':>9} {'effort':>9}"
    for name, account in sorted(accounts.items(), key=lambda item: -item[1].ticks):
        yield f"{name:{width}} {account.calls:9} {account.found:9} {account.ticks / MILLI:9.1f}"
