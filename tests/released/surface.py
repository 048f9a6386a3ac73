"""What programs can rely on, read off the installed equips. Run as a script, it prints the record of a
release."""

import contextlib
import hashlib
import inspect
import io
import json
import re
from importlib import import_module
from pathlib import Path

MODULES = [
    "equips",
    "equips.qip",
    "equips.result",
    "equips.errors",
    "equips.formats",
    "equips.families",
    "checker",
]
COMMANDS = ["solve", "check", "explain", "export", "play", "convert", "generate", "study", "bench"]


def parameters(function):
    """[name, kind, default] of each; None for something without a signature."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def names():
    found = {}
    for module in map(import_module, MODULES):
        for name in module.__all__:
            value = getattr(module, name)
            ours = getattr(value, "__module__", "").startswith(("equips", "checker"))
            found[f"{module.__name__}.{name}"] = parameters(value) if ours else None
            for member in dir(value) if ours and inspect.isclass(value) else ():
                operator = member.startswith("__") and inspect.isfunction(getattr(value, member, None))
                if operator or not member.startswith("_"):
                    attribute = getattr(value, member)
                    signed = inspect.isfunction(attribute) and not operator
                    found[f"{module.__name__}.{name}.{member}"] = parameters(attribute) if signed else None
    return found


def output(arguments):
    from equips.cli import main

    with contextlib.redirect_stdout(io.StringIO()) as stream, contextlib.suppress(SystemExit):
        main(arguments)
    return stream.getvalue()


def flags():
    """Each command's flags, and each choice as FLAG=CHOICE."""
    found = {}
    for command in COMMANDS:
        text = " ".join(output([command, "--help"]).split("\n\n")[0].split())
        words = set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", text))
        for flag, choices in re.findall(r"(--[\w-]+) \{(.*?)\}", text):
            words.update(f"{flag}={choice}" for choice in choices.split(","))
        found[command] = sorted(words)
    return found


def shape(value, path=""):
    """The path and the type of everything in a JSON value."""
    if not isinstance(value, dict):
        return [f"{path}: {type(value).__name__}"]
    return sorted(entry for key, inner in value.items() for entry in shape(inner, f"{path}/{key}"))


def keys(gallery):
    instance, proof = str(gallery / "optimal.qlp"), str(gallery / "optimal.pf")
    return {
        "solve": shape(json.loads(output([instance, "--json", "--check", "--principal-line"]))),
        "check": shape(json.loads(output(["check", instance, proof, "--json"]))),
    }


def digest(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16]


def position(proof):
    """The values of the proof's `given`."""
    statement = re.search(r"^given (.*)", proof.read_text(), re.MULTILINE)
    return dict(word.split("=") for word in statement[1].split()) if statement else {}


def proofs(gallery):
    """Each proof's instance, the digests of both, and the verdict."""
    import checker

    found = {}
    for proof in sorted(gallery.glob("*.pf")):
        stem = proof.stem.removesuffix("-bound").removesuffix("-given")
        instance = next(path for path in gallery.glob(f"{stem}.*") if path.suffix != ".pf")
        verdict = checker.check(instance, proof, given=position(proof)).to_json()
        found[proof.name] = [
            instance.name,
            digest(instance),
            digest(proof),
            verdict["message"],
            verdict["statistics"],
        ]
    return found


if __name__ == "__main__":
    folder = Path("proofs")
    stored = {
        path.as_posix(): digest(path)
        for path in sorted(Path("tests/experiments/stored").glob("*/runs.jsonl"))
    }
    record = {
        "names": names(),
        "flags": flags(),
        "keys": keys(folder),
        "proofs": proofs(folder),
        "stored": stored,
    }
    entries = [
        f' "{part}": {{\n'
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in content.items())
        + "\n }"
        for part, content in record.items()
    ]
    print("{\n" + ",\n".join(entries) + "\n}")
