"""The TypeScript client's exports and types, and whether a program for an earlier one still compiles."""

import json
import re
import shutil
import subprocess
from pathlib import Path

# Each is `true` if a program that used `Old` can use `New`.
RULES = """\
import type * as Old from "./old/index.js";
import type * as New from "./new/index.js";
type Fits<A, B> = [A] extends [B] ? true : false;
type Takes<T> = T extends (...all: infer P) => unknown ? P : T extends new (...all: infer P) => unknown ? P : [];
type Fields<T> = T extends object ? keyof T : never;
type Choices<T> = Extract<T, string | number>;
type Kept<O, N> = Fits<N, O> | Fits<Takes<O>, Takes<N>> | Fits<Fields<O>, Fields<N>> | Fits<Choices<O>, N>;
declare function holds<_ extends true>(): void;
"""
ERROR_CODES = r"(export type ErrorCode =[^;]*);"


def exports(checkout: Path) -> dict[str, str]:
    """What a program gets by the package's name, each with its `typeof`."""
    script = """const all = Object.entries(await import("mx-claims-client"));
        console.log(JSON.stringify(Object.fromEntries(all.map(([name, it]) => [name, typeof it]))));"""
    return dict(
        json.loads(subprocess.check_output(["node", "--input-type=module", "-e", script], cwd=checkout))
    )


def copy_types(source: Path, target: Path) -> None:
    shutil.copytree(source, target, ignore=shutil.ignore_patterns("*.js"))


def type_breaks(old: Path, new: Path, tsc: Path, folder: Path) -> dict[str, str]:
    """The exports of `old` that `new` lacks or can't stand in for, with what the compiler says."""
    copy_types(old, folder / "old")
    copy_types(new, folder / "new")
    # A later client may have further error codes, so the earlier one is given them too.
    errors = folder / "old/errors.d.ts"
    errors.write_text(re.sub(ERROR_CODES, r'\1 | import("../new/index.js").ErrorCode;', errors.read_text()))

    lists = " ".join(re.findall(r"export \{(.*?)\}", (old / "index.d.ts").read_text(), re.DOTALL))
    names = re.findall(r"(type )?(\w+)", lists)
    checks = [(name, "" if is_type else "typeof ") for is_type, name in names]
    lines = [f"holds<Kept<{of}Old.{name}, {of}New.{name}>>(); // {name}\n" for name, of in checks]
    (folder / "check.ts").write_text(RULES + "".join(lines))
    options = ["--noEmit", "--strict", "--module", "nodenext", "--target", "es2022", "--skipDefaultLibCheck"]
    done = subprocess.run(
        [tsc, *options, "check.ts"], cwd=folder, capture_output=True, text=True, check=False
    )
    found = re.findall(r"^check\.ts\((\d+),\d+\): (.*)", done.stdout, re.MULTILINE)
    breaks = {checks[int(line) - RULES.count("\n") - 1][0]: error for line, error in found}
    return breaks or ({"tsc": done.stdout + done.stderr} if done.returncode else {})
