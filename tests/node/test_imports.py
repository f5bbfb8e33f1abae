"""No circle of imports among the files of claimctl's crates.

A file imports another if it names an item that the other defines. Re-exports are followed, and are no imports.
"""

import re
from functools import cache
from graphlib import CycleError, TopologicalSorter

import pytest

from testkit import ROOT

CRATES = ["claims-voucher", "claims-list", "claims-chain", "claimctl"]
USE = re.compile(r"^(pub(?:\(\w+\))? )?use ([^;]+);", re.MULTILINE)
ITEM = r"^(?:pub(?:\(\w+\))? )?(?:struct|enum|trait|fn|const|static|type|macro_rules!) {}\b"


@cache
def code(file):
    """Without its comments and its module of tests."""
    return re.sub(
        r"^\s*//.*", "", file.read_text().partition("#[cfg(test)]\nmod tests")[0], flags=re.MULTILINE
    )


@cache
def uses(file):
    """Each path that it brings in, with the name that it gets and whether it is a re-export."""
    found = []
    for public, tree in USE.findall(code(file)):
        stack, path = [[]], []
        for token in re.findall(r"\w+|[{},*]", re.sub(r" as \w+", "", tree) + ","):
            if token not in "{},":
                path.append(token)
                continue
            whole = stack[-1] + [it for it in path if it != "self" or not stack[-1]]
            if token == "{":
                stack.append(whole)
            elif path and (whole[0] in ("crate", "self", "super") or has_module(file, whole[0])):
                found.append((whole, whole[-1], bool(public)))
            if token == "}":
                stack.pop()
            path = []
    return found


def has_module(file, name):
    return re.search(rf"\bmod {name};", code(file))


def folder_of(file):
    return file.parent if file.stem in ("mod", "lib", "main") else file.with_suffix("")


def file_of(folder):
    names = [folder / "mod.rs", folder / "lib.rs", folder / "main.rs", folder.with_suffix(".rs")]
    return next((it for it in names if it.exists()), None)


def resolve(file, path, seen=()):
    """The file of the module or the item that the path leads to from this file, and whether it is an item."""
    if file is None or (file, path) in seen:
        return None, False
    if not path:
        return file, False
    name, *rest = path
    seen = [*seen, (file, path)]
    if name == "crate":
        return resolve(file_of(next(it for it in file.parents if it.name == "src")), rest, seen)
    if name in ("self", "super"):
        return resolve(file if name == "self" else file_of(folder_of(file).parent), rest, seen)
    is_item = re.search(ITEM.format(name), code(file), re.MULTILINE)
    if has_module(file, name) and (rest or not is_item):
        return resolve(file_of(folder_of(file) / name), rest, seen)
    if is_item:
        return file, True
    for whole, alias, _ in uses(file):
        if alias in (name, "*"):
            found = resolve(file, [*whole[:-1], *path], seen)
            if found[0]:
                return found
    return None, False


def imports(file):
    body = re.sub(r'"(?:[^"\\]|\\.)*"', "", USE.sub("", code(file)), flags=re.DOTALL)
    paths = [it.split("::") for it in set(re.findall(r"(?<![\w:.])[a-z_]+(?:::\w+)+", body))]
    for whole, alias, is_public in uses(file):
        if alias != "*" and (not is_public or re.search(rf"\b{alias}\b", body)):
            paths.append(whole)
    found = (resolve(file, path) for path in paths)
    return {target for target, is_item in found if is_item and target != file}


@pytest.mark.parametrize("crate", CRATES)
def test_no_files_import_each_other(crate):
    source = ROOT / "interaction" / crate / "src"
    graph = {file: imports(file) for file in source.rglob("*.rs")}
    assert sum(map(len, graph.values())) > len(graph)
    TopologicalSorter(graph).prepare()


def test_a_circle_through_a_re_export_is_found(tmp_path):
    texts = {
        "lib.rs": "mod one;\nmod two;\npub use self::one::*;",
        "one.rs": "use super::{two, Other as _};\npub struct One(two::Two);",
        "two.rs": "use crate::{Error, One};\npub struct Two(Box<One>);",
    }
    (tmp_path / "src").mkdir()
    for name, text in texts.items():
        (tmp_path / "src" / name).write_text(text)
    with pytest.raises(CycleError):
        TopologicalSorter({file: imports(file) for file in (tmp_path / "src").iterdir()}).prepare()
