"""Compiles many mutants into one build, each behind a switch, so that trying one costs no build."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from .operators import Mutant

VARIABLE = "MUTANT"

# Appended to the crate's root.
SWITCH = b"""
extern crate std;
pub fn mutant_is(number: u32) -> bool {
    static CHOSEN: std::sync::LazyLock<Option<u32>> =
        std::sync::LazyLock::new(|| std::env::var("%b").ok().map(|text| text.parse().unwrap()));
    *CHOSEN == Some(number)
}
""" % VARIABLE.encode()


@dataclass
class Switched:
    """A file in which each mutant `m` of `code` reads `if mutant_is(n) { m } else { code }`."""

    text: bytearray = field(default_factory=bytearray)
    # By a mutant's number, where its whole `if` lies in `text`.
    ranges: dict[int, range] = field(default_factory=dict)

    @classmethod
    def of(cls, source: bytes, mutants: dict[int, Mutant]) -> "Switched":
        switched = cls()
        outermost_first = sorted(mutants.items(), key=lambda item: (item[1].start, -item[1].end))
        switched._write(source, 0, len(source), outermost_first)
        return switched

    def innermost(self, start: int, end: int) -> int | None:
        """The mutant to blame for an error in these bytes."""
        around = [number for number, own in self.ranges.items() if own.start <= start and end <= own.stop]
        return min(around, key=lambda number: len(self.ranges[number]), default=None)

    def deleted_return(self, start: int, end: int) -> int | None:
        """The mutant to blame if a value is moved at `start` and used again at `end`."""
        between = (number for number, own in self.ranges.items() if start <= own.start and own.stop <= end)
        deletion = b"(if crate::mutant_is(%d) {  } else { return"
        return next((number for number in between if deletion % number in self.text), None)

    def _write(self, source: bytes, start: int, end: int, mutants: Sequence[tuple[int, Mutant]]) -> None:
        while mutants:
            (number, mutant), *rest = mutants
            inner = [item for item in rest if item[1].start < mutant.end]
            self.text += source[start : mutant.start]
            opening = len(self.text)
            self.text += b"(if crate::mutant_is(%d) { %b } else { " % (number, mutant.replacement)
            self._write(source, mutant.start, mutant.end, inner)
            self.text += b" });" if mutant.is_statement else b" })"
            self.ranges[number] = range(opening, len(self.text))
            start, mutants = mutant.end, rest[len(inner) :]
        self.text += source[start:end]
