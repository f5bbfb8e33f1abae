"""What a later build may add to, and must not change."""

import json
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# These differ from run to run.
VARYING = {"transaction", "hashes", "fee"}


def interface(abi: Path) -> dict[str, Any]:
    """An ABI without its prose, and without its notes on the build."""

    def bare(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: bare(item) for key, item in value.items() if key not in ("docs", "buildInfo")}
        return [bare(item) for item in value] if isinstance(value, list) else value

    return dict(bare(json.loads(abi.read_text())))


def interface_breaks(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    for section, name in (("endpoints", "name"), ("events", "identifier")):
        yield from (f"{section}: {item[name]}" for item in old[section] if item not in new[section])
    for name, old_type in old["types"].items():
        new_type = new["types"].get(name, {})
        if old_type["type"] == "enum":
            new_type = new_type | {"variants": new_type.get("variants", [])[: len(old_type["variants"])]}
        if new_type != old_type:
            yield f"types: {name}"
    for section in ("constructor", "upgradeConstructor"):
        if old[section] != new[section]:
            yield section
    # A promise that is on its way during an upgrade names its callback.
    yield from set(old["promisesCallbackNames"]) - set(new["promisesCallbackNames"])


def flags(binary: Path, *command: str) -> dict[str, list[str]]:
    """For each command, its arguments and flags as its help shows them."""
    text = subprocess.check_output([binary, *command, "-h"], text=True).partition("\nExample")[0]
    listed = re.search(r"^Commands:\n((?:  .*\n)+)", text, flags=re.MULTILINE)
    names = re.findall(r"^  ([a-z][\w-]*)", listed[1], flags=re.MULTILINE) if listed else []
    own = [f"argument {n}" for n, _ in enumerate(re.findall(r"^  [<\[][A-Z_]+[>\]]", text, re.MULTILINE))]
    for short, long, value in re.findall(r"^  (-\w|  )[, ] (--[\w-]+)( <)?", text, flags=re.MULTILINE):
        own += [long + " VALUE" * bool(value), *short.split()]
    own += re.findall(r"\[alias(?:es)?: (--[\w-]+)", text)
    found = {" ".join(command): own}
    for name in names:
        if name != "help":
            found |= flags(binary, *command, name)
    return found


def kept(old: list[str], new: list[str]) -> bool:
    """Text keeps its lines, in their order, and JSON its fields. A bare value stays alone."""
    if old and old[0].startswith("{"):
        return _within(_documents(old), _documents(new))
    old, new = ([_masked(line) for line in lines] for lines in (old, new))
    if not any(re.match(r"[a-z ]+: +\S", line) for line in old):
        return old == new
    rest = iter(new)
    return all(line in rest for line in old)


def _masked(line: str) -> str:
    key = line.partition(":")[0].strip()
    return key if key in VARYING else line


def _documents(lines: list[str]) -> list[Any]:
    whole = lines[:1] == ["{"]
    return [json.loads(text) for text in (["".join(lines)] if whole else lines)]


def _within(old: Any, new: Any) -> bool:
    if isinstance(old, dict) and isinstance(new, dict):
        return all(key in new and (key in VARYING or _within(old[key], new[key])) for key in old)
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_within, old, new))
    return type(old) is type(new) and old == new
