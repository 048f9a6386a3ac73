"""An explanation as one HTML page that loads nothing else."""

import json
from base64 import b64encode
from collections.abc import Iterator
from hashlib import sha256
from importlib.resources import files
from string import Template

from equips.explain.account import Account, Refutation
from equips.strategy import walker


def pieces(account: Account) -> Iterator[str]:
    """Whatever came from a user's file travels as JSON, and the script shows it only as text."""
    template, style, script = (
        files("equips.explain").joinpath(f"page.{kind}").read_text("utf-8") for kind in ("html", "css", "js")
    )
    style, script = style + walker.style(), walker.script() + script
    policy = f"default-src 'none'; style-src '{_digest(style)}'; script-src '{_digest(script)}'"
    head, _, tail = (
        Template(template).substitute(policy=policy, style=style, script=script).partition("<!--data-->")
    )
    data = {
        "instance": account.instance,
        "proof": account.proof,
        "verified": account.verdict.verified,
        "verdict": account.verdict.message,
        "size": account.size(),
        "refutations": [_refutation(refutation) for refutation in account.refutations],
        "walks": account.walks,
    }
    yield head
    # With no "<" in it, the JSON cannot close its element.
    yield json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    yield tail


def _digest(text: str) -> str:
    return f"sha256-{b64encode(sha256(text.encode()).digest()).decode()}"


def _refutation(refutation: Refutation) -> dict[str, object]:
    """IDs may exceed JavaScript's integers, so they are only labels; references are list positions."""
    nodes = {node.id: at for at, node in enumerate(refutation.nodes)}
    rows = {row.title: at for at, row in enumerate(refutation.rows)}
    steps = {step.id: at for at, step in enumerate(refutation.steps)}
    return {
        "title": refutation.title,
        "closed": refutation.closed,
        "summary": refutation.summary,
        "notes": refutation.notes,
        "definitions": refutation.definitions,
        "nodes": [
            (str(node.id), nodes.get(node.parent, -1), node.move, node.axioms) for node in refutation.nodes
        ],
        "rows": [(row.title, row.line, row.text, len(row.scenarios)) for row in refutation.rows],
        "steps": [
            (
                str(step.id),
                step.inequality,
                step.reason,
                [steps[premise] for premise in step.premises],
                rows.get(step.row or "", -1),
                nodes.get(step.path or 0, -1),
            )
            for step in refutation.steps
        ],
        "unused": sorted(steps[step] for step in refutation.unused),
    }
