"""The examples in the docs."""

import re

from . import ROOT


def blocks_of(page: str, language: str) -> list[str]:
    text = (ROOT / page).read_text()
    blocks = re.findall(rf"^```{language}\n(.*?)^```", text, flags=re.DOTALL | re.MULTILINE)
    assert blocks
    return blocks


def code_of(page: str, language: str) -> str:
    return "".join(blocks_of(page, language))
