"""A contract and the accounts around it, taken from one network and put on another."""

from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path
from typing import Any

from multiversx_sdk import Account, Address, AddressComputer

from testkit.chain import EGLD, ONE, Chain, call_data, holding, number
from testkit.contract import DEPLOY_GAS, PAYABLE, Contract
from testkit.tokens import SYSTEM_CONTRACT

MULTISIG = Path(str(files("multiversx_sdk") / "testutils/testdata/multisig-full.wasm"))


def saved(claims: Contract, token: str, others: Iterable[Address] = ()) -> dict[str, Any]:
    chain = claims.chain

    def storage(address: Address) -> dict[str, str]:
        return {key.hex(): value.hex() for key, value in sorted(chain.storage(address).items()) if value}

    def account(address: Address) -> dict[str, Any]:
        fields = chain.account(address)
        return {name: fields[name] for name in ("address", "nonce", "balance")} | {"pairs": storage(address)}

    return {
        "token": token,
        "registry": chain.storage(SYSTEM_CONTRACT)[token.encode()].hex(),
        "balance": str(claims.held(EGLD)),
        "storage": storage(claims.address),
        "accounts": [*map(account, others)],
    }


def restored(chain: Chain, state: dict[str, Any], owner: Account, released: Path, wasm: Path) -> Contract:
    """The `released` code with its storage, at the address that it had, then upgraded to `wasm`."""
    token = state["token"]
    chain.plant(SYSTEM_CONTRACT, {token.encode(): bytes.fromhex(state["registry"])})
    chain.set_state(owner.address, balance=str(1000 * ONE), pairs=holding(token, 1000 * ONE))
    claims = Contract.deploy(chain, owner, released)
    fresh = dict.fromkeys((key.hex() for key in chain.storage(claims.address)), "")
    own = {"address": str(claims.address), "balance": state["balance"], "pairs": fresh | state["storage"]}
    chain.post("simulator/set-state", [own, *state.get("accounts", [])])
    claims.upgrade(wasm).succeeds()
    claims.call(owner, "unpause").succeeds()
    return claims


def endow(chain: Chain, wallets: Iterable[Account], egld: int, token: str | None = None) -> None:
    """In one block. With a token, each also gets 1,000 of that."""
    pairs = holding(token, 1000 * ONE) if token else {}
    accounts = [{"address": str(it.address), "balance": str(egld), "pairs": pairs} for it in wallets]
    chain.post("simulator/set-state", accounts)


def deploy_safe(chain: Chain, deployer: Account, member: Address) -> Contract:
    """The multisig that the Python SDK ships, as 1 of 1. It is the deployer's first transaction."""
    data = call_data(MULTISIG.read_bytes().hex(), [b"\x05\x00", PAYABLE, number(1), member.pubkey])
    chain.send(deployer, Address(bytes(32)), data, DEPLOY_GAS).succeeds()
    return Contract(
        chain, AddressComputer().compute_contract_address(deployer.address, 0), deployer, MULTISIG
    )
