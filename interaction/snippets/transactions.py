"""The snippets that send, each directly or as a proposal to MULTISIG. They return their report."""

import os
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from pathlib import Path

from multiversx_sdk import Address

from .arguments import whole
from .call import FIXED, NOT_UPGRADEABLE, UPGRADEABLE, Call, require_same_shard
from .errors import Refused
from .frozen import require_unfrozen
from .gateway import Gateway
from .safe import Safe
from .sending import Sender
from .wallet import Wallet, read_flags

# Itheum's contract has no event for this, and so ours has none.
WITHOUT_EVENTS = ("setClaimToken",)


class Transactions:
    def __init__(self, connect: Callable[[], Gateway], flags: Sequence[str]) -> None:
        self.connect = connect
        self.flags = read_flags(flags)
        self.gas = whole(gas) if (gas := os.environ.get("GAS")) else None
        self.safe = Address.new_from_bech32(safe) if (safe := os.environ.get("MULTISIG")) else None

    def call(self, *words: str) -> list[str]:
        call = Call.of_words(*words)
        if self.safe:
            return self._propose(self.safe, lambda safe: safe.proposal(call, self.gas))
        sender = self._sender()
        require_unfrozen(sender.gateway, sender.wallet.address, call)
        return sender.send(call, self.gas, call.function not in WITHOUT_EVENTS)

    def deploy(self, wasm: str, not_upgradeable: str = "") -> list[str]:
        if self.safe:
            raise Refused("a safe can't deploy: do that without MULTISIG, then hand it over with changeOwner")
        code, metadata = Path(wasm).read_bytes(), NOT_UPGRADEABLE if not_upgradeable else UPGRADEABLE
        return self._sender().send(Call.deployment(code, metadata), self._gas_for(code))

    def deploy_fixed(self, wasm: str, beside: str) -> list[str]:
        """Code that nobody can change, in the shard of `beside`. Its owner has no power over it."""
        code, neighbour = Path(wasm).read_bytes(), Address.new_from_bech32(beside)
        sender = self._sender()
        require_same_shard(sender.wallet.address, neighbour)
        return sender.send(Call.deployment(code, FIXED), self._gas_for(code))

    def upgrade(self, contract: str, wasm: str) -> list[str]:
        if self.safe:
            raise Refused("a safe upgrades from a deployed copy: run deploySource, then upgradeFrom")
        code = Path(wasm).read_bytes()
        call = Call(Address.new_from_bech32(contract), "upgradeContract", [code, UPGRADEABLE])
        return self._sender().send(call, self._gas_for(code), has_events=False)

    def upgrade_from(self, contract: str, source: str) -> list[str]:
        if not self.safe:
            raise Refused("set MULTISIG to the safe that owns the contract, or use upgrade")
        upgraded, copied = Address.new_from_bech32(contract), Address.new_from_bech32(source)
        return self._propose(self.safe, lambda safe: safe.upgrade_proposal(upgraded, copied))

    def _propose(self, address: Address, proposal_to: Callable[[Safe], tuple[Call, bytes]]) -> list[str]:
        sender = self._sender()
        safe = Safe(sender.gateway, address)
        proposal, action = proposal_to(safe)
        if (waiting := safe.waiting(action)) is not None:
            return [f"proposal: {waiting}", "note: it was proposed before, and waits for the board"]
        return sender.send(proposal, None, has_events=False)

    def _sender(self) -> Sender:
        gateway = self.connect()
        if (chain := gateway.config["erd_chain_id"]) != os.environ["CHAIN"]:
            raise Refused(f"GATEWAY serves the chain '{chain}', which is not NETWORK's")
        with redirect_stdout(sys.stderr):
            return Sender(gateway, Wallet(self.flags, gateway))

    def _gas_for(self, code: bytes) -> int:
        """No gateway prices a deployment. A byte of code is two characters of call data, and is compiled."""
        return self.gas or len(code) * 3600 + 10_000_000
