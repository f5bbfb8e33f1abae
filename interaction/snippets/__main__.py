import json
import sys
from pathlib import Path

from .arguments import locks_and_terms, public_key, whole
from .output import decode, report


def main(command: str, *words: str) -> str:
    if command == "sum":
        return str(sum(map(whole, words)))
    if command == "public-key":
        return b"".join(map(public_key, words)).hex()
    if command == "locks-and-terms":
        return " ".join(f"0x{part.hex()}" for part in locks_and_terms(Path(words[0]), words[1:]))
    if command == "decode":
        return decode(Path(words[0]), words[1], json.load(sys.stdin))
    return report(json.load(sys.stdin))


if __name__ == "__main__":
    try:
        print(main(*sys.argv[1:]))
    except (ValueError, OSError) as error:
        sys.exit(f"error: {error}")
