"""What a later build may add to, and must not change."""

import json
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# These differ from run to run, or with a build's gas and its site's files. Only their types are kept.
VARYING = {
    "transaction",
    "hashes",
    "hash",
    "block",
    "url",
    "fee",
    "gasLimit",
    "gas_to_perform",
    "files",
    "folder",
}


def interface(abi: Path) -> dict[str, Any]:
    """An ABI without its prose, and without its notes on the build."""

    def bare(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: bare(item) for key, item in value.items() if key not in ("docs", "buildInfo")}
        return [bare(item) for item in value] if isinstance(value, list) else value

    return dict(bare(json.loads(abi.read_text())))


def interface_breaks(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    for section, name in (("endpoints", "name"), ("events", "identifier")):
        yield from (
            f"{section}: {item[name]}" for item in old.get(section, []) if item not in new.get(section, [])
        )
    for name, old_type in old["types"].items():
        new_type = new["types"].get(name, {})
        if old_type["type"] == "enum":
            new_type = new_type | {"variants": new_type.get("variants", [])[: len(old_type["variants"])]}
        if new_type != old_type:
            yield f"types: {name}"
    for section in ("constructor", "upgradeConstructor"):
        if old.get(section) != new.get(section):
            yield section
    # A promise that is on its way during an upgrade names its callback.
    yield from set(old.get("promisesCallbackNames", [])) - set(new.get("promisesCallbackNames", []))


def storage_breaks(old: dict[bytes, bytes], new: dict[bytes, bytes]) -> set[bytes]:
    """An upgrade is a pause, and may raise the format's version. It changes and adds nothing else."""
    changed = {key for key in old | new if old.get(key, b"") != new.get(key, b"")} - {b"pauseClock"}
    has_risen = int.from_bytes(new.get(b"version", b"")) > int.from_bytes(old[b"version"])
    return changed - {b"version"} if has_risen else changed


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


def output_breaks(old: list[dict[str, Any]], new: list[dict[str, Any]]) -> str:
    """The steps that ended or printed otherwise, as they were and as they are."""
    broken = [
        (was, now)
        for was, now in zip(old, new, strict=True)
        if was["status"] != now["status"] or not kept(was["lines"], now["lines"])
    ]
    return json.dumps(broken, indent=1) if broken else ""


def _masked(line: str) -> str:
    key = line.partition(":")[0]
    return key.strip() if key.strip(" -").replace(" ", "_") in VARYING else line


def _documents(lines: list[str]) -> list[Any]:
    whole = lines[:1] == ["{"]
    return [json.loads(text) for text in (["".join(lines)] if whole else lines)]


def _within(old: Any, new: Any) -> bool:
    if isinstance(old, dict) and isinstance(new, dict):
        return all(key in new and (_alike if key in VARYING else _within)(old[key], new[key]) for key in old)
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_within, old, new))
    return _alike(old, new) and old == new


def _alike(old: Any, new: Any) -> bool:
    return type(old) is type(new)
