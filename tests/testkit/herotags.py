"""Herotags. The local network has no name contract, so the node's own build of it is planted."""

from eth_hash.auto import keccak
from multiversx_sdk import Address, AddressComputer

from localnet.install import installed_node

from .chain import Chain
from .contract import code_state

NAME_CONTRACT = "config/node/config/genesisContracts/dns.wasm"


def register(chain: Chain, name: str, address: Address | None) -> None:
    """`name` is in full, as `alice.elrond`. With no address it stays free, and only its contract is there."""
    digest = keccak(name.encode())
    deployer = Address(b"\1" * 30 + b"\0" + digest[-1:])
    keeper = AddressComputer().compute_contract_address(deployer, 0)
    pairs = {(b"value_state" + digest).hex(): (b"\2" + address.pubkey).hex()} if address else {}
    chain.set_state(keeper, pairs=pairs, **code_state(installed_node() / NAME_CONTRACT, deployer, b"\5\0"))
