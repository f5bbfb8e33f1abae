"""Funded wallets for a local network. Anyone can derive their secrets."""

from pathlib import Path

from testkit.chain import ONE, Chain, derived_wallet

# The last three are in the sample lists.
SHARDS = {"owner": 1, "alice": 0, "bob": 1, "carol": 2}


def write_wallets(url: str, folder: Path) -> None:
    """Gives each 1,000 EGLD, and writes `NAME.pem` and `NAME.address`."""
    chain = Chain(url)
    folder.mkdir(parents=True, exist_ok=True)
    for name, shard in SHARDS.items():
        wallet = derived_wallet(name, shard)
        chain.endow(wallet.address, 1000 * ONE, {})
        wallet.save_to_pem(folder / f"{name}.pem")
        (folder / f"{name}.address").write_text(wallet.address.to_bech32())
