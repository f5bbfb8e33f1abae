"""What a later build may add to, and must not change."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any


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


def has_all_of(old: Any, new: Any) -> bool:
    """Whether a JSON value keeps every field of an earlier one."""
    if isinstance(old, dict) and isinstance(new, dict):
        return all(key in new and has_all_of(old[key], new[key]) for key in old)
    return type(old) is type(new) and old == new
