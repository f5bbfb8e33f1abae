"""Mutation testing of the contract and the verifiers at the last commit. Fails if a mutant survives unexplained."""

import argparse
import re
import sys
import tomllib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .operators import Mutant, mutants_of
from .suites import CONTRACT, VERIFIERS, Copy, crate_of
from .switches import SWITCH, Switched

NOT_VIABLE = "does not compile"
SURVIVED = "SURVIVED"
EXPLAINED = "explained"
CAUGHT_BY = "caught by "
USED_AFTER_MOVE = "E0382"


def switched_sources(copy: Copy, mutants: dict[int, Mutant]) -> dict[str, bytes]:
    """Takes out of `mutants` those that can't go behind a switch, such as those of constants."""
    while True:
        files = {
            path: Switched.of(source, {n: mutant for n, mutant in mutants.items() if mutant.path == path})
            for path, source in copy.sources().items()
        }
        texts = {path: bytes(file.text) for path, file in files.items()}
        for crate in (CONTRACT, VERIFIERS):
            texts[crate.root] += SWITCH
        with copy.changed(texts):
            errors = copy.compile_errors()
        if not errors:
            return texts
        culprits = {next(blamed(error, files), None) for error in errors} - {None}
        if not culprits:
            raise RuntimeError("".join(error["rendered"] for error in errors))
        for number in culprits & mutants.keys():
            del mutants[number]


def blamed(error: dict[str, Any], files: dict[str, Switched]) -> Iterator[int]:
    if (error["code"] or {}).get("code") == USED_AFTER_MOVE and (
        file := files.get(error["spans"][0]["file_name"])
    ):
        starts = [span["byte_start"] for span in error["spans"]]
        if (number := file.deleted_return(min(starts), max(starts))) is not None:
            yield number
    for span in sorted(error["spans"], key=lambda span: not span["is_primary"]):
        while span["file_name"] not in files and span["expansion"]:
            span = span["expansion"]["span"]
        file = files.get(span["file_name"])
        if file and (number := file.innermost(span["byte_start"], span["byte_end"])) is not None:
            yield number


def try_switched(
    copy: Copy, mutants: dict[int, Mutant], texts: dict[str, bytes]
) -> Iterator[tuple[int, str]]:
    with copy.changed(texts):
        tests = {}
        for name in CONTRACT.rust_tests:
            executable = copy.build_rust_test(name, quickly=False)
            if executable is None or not copy.passes(executable):
                sys.exit(f"the {name} test fails with every mutant switched off")
            tests[name] = executable
        for number, mutant in mutants.items():
            names = crate_of(mutant.path).rust_tests
            failing = (CAUGHT_BY + name for name in names if not copy.passes(tests[name], number))
            yield number, next(failing, SURVIVED)


def try_alone(copy: Copy, mutant: Mutant) -> str:
    for name in crate_of(mutant.path).rust_tests:
        executable = copy.build_rust_test(name, quickly=True)
        if executable is None:
            return NOT_VIABLE
        if not copy.passes(executable):
            return CAUGHT_BY + name
    return SURVIVED


def alone(copy: Copy, mutant: Mutant) -> dict[str, bytes]:
    return {mutant.path: mutant.applied_to(copy.sources()[mutant.path])}


def try_in_rust(copy: Copy, mutants: dict[int, Mutant]) -> Iterator[tuple[int, str]]:
    switchable = dict(mutants)
    texts = switched_sources(copy, switchable)
    yield from try_switched(copy, switchable, texts)
    for number in sorted(mutants.keys() - switchable.keys()):
        with copy.changed(alone(copy, mutants[number])):
            yield number, try_alone(copy, mutants[number])


def try_on_node(copy: Copy, mutants: list[Mutant]) -> Iterator[tuple[Mutant, str, str]]:
    if not mutants:
        return
    copy.make("depositor", "wasm")
    for crate in (VERIFIERS, CONTRACT):
        catchers = set()
        for mutant in (it for it in mutants if crate_of(it.path) is crate):
            with copy.changed(alone(copy, mutant)):
                failure = copy.node_failure(crate, crate.node_tests)
            if failure:
                catchers.add(failure)
                yield mutant, CAUGHT_BY + "node", f"\n    {failure}"
            else:
                yield mutant, SURVIVED, ""
        if catchers and (failure := copy.node_failure(crate, [sorted(catchers)])):
            sys.exit(f"{failure} also fails with no mutant")


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/mutants", description=__doc__)
    parser.add_argument("--copy", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument(
        "--no-node", action="store_true", help="don't try the Rust tests' survivors on the node"
    )
    parser.add_argument("pattern", nargs="?", default="", help="try only mutants whose name matches")
    options = parser.parse_args()

    copy = Copy(options.copy)
    found = (mutant for path, source in copy.sources().items() for mutant in mutants_of(path, source))
    mutants = dict(enumerate(mutant for mutant in found if re.search(options.pattern, mutant.name)))
    groups = tomllib.loads(Path(__file__).with_name("survivors.toml").read_text())["survivors"]
    explained = {name for group in groups for name in group["mutants"] if re.search(options.pattern, name)}

    verdicts: dict[Mutant, str] = {}

    def record(mutant: Mutant, verdict: str, detail: str = "") -> None:
        verdicts[mutant] = EXPLAINED if verdict == SURVIVED and mutant.name in explained else verdict
        print(f"{verdicts[mutant]:18} {mutant.name}{detail}", flush=True)

    print(f"{len(mutants)} mutants", flush=True)
    for number, verdict in try_in_rust(copy, mutants):
        record(mutants[number], verdict)
    if not options.no_node:
        print("Trying the survivors on the node", flush=True)
        for result in try_on_node(copy, [mutant for mutant in verdicts if verdicts[mutant] == SURVIVED]):
            record(*result)

    stale = explained - {mutant.name for mutant in verdicts if verdicts[mutant] == EXPLAINED}
    for name in sorted(stale):
        print(f"explained, but no survivor: {name}")
    counts = Counter(verdicts.values())
    for crate in (CONTRACT, VERIFIERS):
        own = Counter(verdict for mutant, verdict in verdicts.items() if crate_of(mutant.path) is crate)
        summary = ", ".join(f"{count} {verdict}" for verdict, count in own.most_common())
        print(f"{own.total()} mutants of the {crate.make_target}: {summary}")
    sys.exit(1 if stale or counts[SURVIVED] else 0)


main()
