"""A campaign as an operator runs one: a published site on a web server, and a sponsor."""

import csv
import json
import subprocess
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from multiversx_sdk import Address

from testkit import CLAIMCTL, ROOT
from testkit.contract import Contract
from testkit.escrow import Escrow
from testkit.sponsor import Sponsor

HERE = Path(__file__).parent
PAGE = ROOT / "interaction/page/dist"

# A recipient, a total and an expiry.
Row = tuple[Address, int, int]


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, format: str, *args: object) -> None:
        pass


@contextmanager
def serving(folder: Path) -> Iterator[str]:
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=str(folder))) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def network(claims: Contract, gateway: str = "") -> list[str]:
    return ["--gateway", gateway or claims.chain.url, "--contract", claims.address.to_bech32()]


def make_links(claims: Contract, count: int, amount: str, page: str, folder: Path) -> list[str]:
    claims.owner.save_to_pem(folder / "owner.pem")
    command = [str(CLAIMCTL), "link", "make", *network(claims), "--pem", "owner.pem", "--yes", "--page", page]
    command += ["--count", str(count), "--token", "EGLD", "--amount", amount, "--deadline", "30d"]
    with subprocess.Popen([*command, "--out", "links.csv"], cwd=folder) as making:
        while making.poll() is None:
            claims.chain.blocks(1)
            time.sleep(0.4)
    assert making.returncode == 0
    with (folder / "links.csv").open(encoding="utf-8-sig") as file:
        return [row["link"] for row in csv.DictReader(file)]


def write_vouchers(escrow: Escrow, rows: Sequence[Row], folder: Path) -> str:
    path = folder / f"{escrow.id}.jsonl"
    with path.open("w") as file:
        for recipient, total, expiry in rows:
            proofs = [proof.hex() for proof in escrow.voucher(recipient, total, expiry)[-1]]
            line = {"version": 1, "address": recipient.to_bech32(), "total": str(total), "expiry": expiry}
            line |= {"proofs": proofs, "escrow": escrow.id, "domain": escrow.domain.hex()}
            print(json.dumps(line), file=file)
    return str(path)


@contextmanager
def campaign(
    claims: Contract,
    escrows: Mapping[str, Escrow],
    vouchers: Mapping[str, Sequence[Row]],
    sponsored: Sequence[str],
    title: str,
    folder: Path,
    gateway: str = "",
    links: int = 2,
) -> Iterator[dict[str, object]]:
    """Yields its URLs, with links of 2 EGLD. The site is deep in its host, and the wallet on another."""
    with serving(folder / "host") as host, serving(HERE / "web-wallet") as wallet:
        page, explorer = f"{host}/campaigns/spring/", "https://explorer.test"
        (folder / "host/campaigns").mkdir(parents=True)
        first = claims.view("getEscrowCount") + 1
        made = make_links(claims, links, "2", page, folder)
        served = [*(escrows[name].id for name in sponsored), f"{first}-{first + links - 1}"]
        with Sponsor(
            folder, claims, claims.chain.wallet(), "--daily-budget", 1, "--escrow", *served, gateway=gateway
        ) as sponsor:
            publish = [str(CLAIMCTL), "publish", *network(claims, gateway), "--page", str(PAGE)]
            publish += ["--explorer", explorer, "--web-wallet", wallet]
            files = [write_vouchers(escrows[name], rows, folder) for name, rows in vouchers.items()]
            own = ["--out", "host/campaigns/spring", "--title", title, "--sponsor", sponsor.url]
            subprocess.run([*publish, *files, *own], cwd=folder, check=True)
            yield {
                "page": page,
                # For a test that publishes another site beside it.
                "publish": publish,
                "voucherFiles": dict(zip(vouchers, files, strict=True)),
                "folder": str(folder),
                "links": made,
                "webWallet": wallet,
                "sponsor": sponsor.url,
                "explorer": explorer,
                "gateway": gateway or claims.chain.url,
                "contract": claims.address.to_bech32(),
            }
