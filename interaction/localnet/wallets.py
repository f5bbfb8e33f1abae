"""Funded wallets for a local network. Anyone can derive their secrets."""

import hashlib
import itertools
from pathlib import Path

import requests
from multiversx_sdk import Account, Address, AddressComputer, UserSecretKey

# The last three are in the sample lists.
SHARDS = {"owner": 1, "alice": 0, "bob": 1, "carol": 2}
BALANCE = 1000 * 10**18


def shard_of(address: Address) -> int:
    return AddressComputer().get_shard_of_address(address)


def derived_wallet(name: str, shard: int) -> Account:
    """A test wallet whose secret is sha256("NAME/N"), for the first N that lands in the shard."""
    secrets = (hashlib.sha256(f"{name}/{n}".encode()).digest() for n in itertools.count())
    wallets = (Account(UserSecretKey(secret)) for secret in secrets)
    return next(wallet for wallet in wallets if shard_of(wallet.address) == shard)


def set_balance(url: str, address: Address, balance: int) -> None:
    state = [{"address": address.to_bech32(), "balance": str(balance)}]
    requests.post(f"{url}/simulator/set-state", json=state, timeout=60).raise_for_status()


def write_wallets(url: str, folder: Path) -> None:
    """Gives each 1,000 EGLD, and writes `NAME.pem` and `NAME.address`."""
    folder.mkdir(parents=True, exist_ok=True)
    # No token balance can be read until the system account exists.
    set_balance(url, Address(b"\xff" * 32), 0)
    for name, shard in SHARDS.items():
        wallet = derived_wallet(name, shard)
        set_balance(url, wallet.address, BALANCE)
        wallet.save_to_pem(folder / f"{name}.pem")
        (folder / f"{name}.address").write_text(wallet.address.to_bech32())
