"""A program that was written against a release's TypeScript client still runs and compiles."""

import pytest

from testkit import ROOT

from . import client
from .releases import LATER

TSC = ROOT / "node_modules/.bin/tsc"

# A file, a text in it, and what replaces that.
ADDITIONS = [
    ("index.d.ts", "readToken,", "readToken, readToken as another,"),
    ("contract.d.ts", "chainId?: string;", "chainId?: string; retries?: number;"),
    ("contract.d.ts", "options: ConnectOptions", "options: ConnectOptions, more?: string"),
    ("standing.d.ts", "interface Standing {", "interface Standing { more: string;"),
    ("errors.d.ts", '"altered"', '"altered" | "another"'),
]
BREAKS = {
    "readToken": ("index.d.ts", "readToken,", ""),
    "ConnectOptions": ("contract.d.ts", "patience?: number;", ""),
    "readTime": ("contract.d.ts", "}: Contract): Promise<bigint>", "}: Contract): Promise<number>"),
    "readBooks": ("standing.d.ts", ", recipient?: string", ""),
    "readVoucher": ("standing.d.ts", "voucher: Voucher", "voucher: Voucher, more: string"),
    "ErrorCode": ("errors.d.ts", '| "cannot-pay"', ""),
}


@pytest.mark.parametrize("release", LATER, ids=str)
def test_every_export_is_still_there_with_a_type_that_fits(release, tmp_path):
    assert release.read("client/exports.json").items() <= client.exports(ROOT).items()
    assert not client.type_breaks(release / "client", ROOT / "interaction/client/dist", TSC, tmp_path)


def breaks_after(edits, folder):
    old, new = LATER[0] / "client", folder / "edited"
    client.copy_types(old, new)
    for name, before, after in edits:
        text = (new / name).read_text()
        assert before in text
        (new / name).write_text(text.replace(before, after))
    return client.type_breaks(old, new, TSC, folder)


def test_additions_pass(tmp_path):
    assert not breaks_after(ADDITIONS, tmp_path)


def test_a_removal_or_a_type_that_does_not_fit_is_noticed(tmp_path):
    assert breaks_after(BREAKS.values(), tmp_path).keys() >= BREAKS.keys()
