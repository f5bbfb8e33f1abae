"""The wallet that signs: mxpy's own flags, prompts and signing, in this process.

The `mxpy` command can't price a call before it unlocks the wallet, or give the hash before it sends.
"""

import argparse
import os
import shlex
from collections.abc import Sequence

from multiversx_sdk import Address, Transaction, TransactionComputer
from multiversx_sdk_cli import cli_shared
from multiversx_sdk_cli.constants import TCS_SERVICE_ID
from multiversx_sdk_cli.guardian_relayer_data import GuardianRelayerData
from multiversx_sdk_cli.signing_wrapper import SigningWrapper

from .errors import Refused
from .gateway import Gateway


def read_flags(words: Sequence[str]) -> argparse.Namespace:
    """Those of WALLET, then those of the command line. PEM serves if they name no wallet."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    cli_shared.add_wallet_args([], parser)
    cli_shared.add_guardian_wallet_args([], parser)
    parser.add_argument("--guardian", default="")
    flags, unknown = parser.parse_known_args([*shlex.split(os.environ.get("WALLET", "")), *words])
    if unknown or flags.sender_username:
        word = unknown[0] if unknown else "--sender-username"
        raise Refused(f"'{word}' is not a wallet flag; they follow the snippet's arguments")
    named = [it for it in (flags.pem, flags.keyfile, flags.ledger, flags.sender) if it]
    if len(named) > 1:
        raise Refused("name one wallet: --pem, --keyfile, --ledger or --sender")
    if not named:
        flags.pem = os.environ.get("PEM")
        if not flags.pem:
            raise Refused("set PEM to the wallet that signs, or give mxpy's wallet flags")
    return flags


class Wallet:
    def __init__(self, flags: argparse.Namespace, gateway: Gateway) -> None:
        """Asks for any password."""
        self.flags = flags
        self.account = cli_shared.prepare_account(flags)
        self.address: Address = self.account.address
        self.guardian, self.guardian_address = cli_shared.prepare_guardian(flags)
        self.service: str = flags.guardian_service_url
        if self.guardian is None:
            self._find_guardian(gateway)

    def mark(self, transaction: Transaction) -> None:
        """Sets the options that a Ledger and a guardian need."""
        computer = TransactionComputer()
        if self.guardian_address:
            computer.apply_guardian(transaction, self.guardian_address)
        if any(signer and signer.use_hash_signing for signer in (self.account, self.guardian)):
            computer.apply_options_for_hash_signing(transaction)

    def sign(self, transaction: Transaction) -> None:
        """A guardian's code is asked for last, because it soon expires."""
        cli_shared._confirm_continuation_if_required(transaction)
        mxpy = SigningWrapper()  # type: ignore[no-untyped-call]
        mxpy.sign_transaction(transaction, self.account)
        if not self.guardian_address:
            return
        code = "" if self.guardian else cli_shared._ask_for_2fa_code(self.flags)
        guardian = GuardianRelayerData(
            guardian=self.guardian, guardian_service_url=self.service, guardian_2fa_code=code
        )
        mxpy.sign_transaction(transaction, None, guardian)
        if not transaction.guardian_signature:
            raise Refused("the guardian did not sign")

    def _find_guardian(self, gateway: Gateway) -> None:
        data = gateway.request(f"address/{self.address}/guardian-data")["guardianData"]
        if data.get("guarded"):
            active = data["activeGuardian"]
            self.guardian_address = self.guardian_address or Address.new_from_bech32(active["address"])
            if not self.service and active.get("serviceUID") == TCS_SERVICE_ID:
                chain = gateway.config["erd_chain_id"]
                self.service = cli_shared.get_trusted_cosigner_service_url_by_chain_id(chain)
        if self.guardian_address and not self.service:
            raise Refused(
                f"{self.address} is guarded by {self.guardian_address}: give --guardian-pem, "
                "--guardian-keyfile, --guardian-ledger or --guardian-service-url"
            )
