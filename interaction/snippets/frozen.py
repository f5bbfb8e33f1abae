"""A wallet in another shard that calls for its own tokens gets a plain transfer. If the wallet is frozen,
that bounces after the contract has counted it as paid, and no trial run shows it."""

from collections.abc import Iterator
from itertools import pairwise

from multiversx_sdk import Address

from .call import Call, shard_of
from .errors import Refused
from .gateway import EGLD, Gateway


def require_unfrozen(gateway: Gateway, wallet: Address, call: Call) -> None:
    if shard_of(wallet) == shard_of(call.contract):
        return
    for token, nonce in set(_tokens_for(wallet, gateway, call)):
        # A freeze is of a whole collection, or of one nonce.
        routes = [f"esdt/{token}", f"nft/{token}/nonce/{nonce}"] if nonce else [f"esdt/{token}"]
        for route in routes if token and token not in EGLD else []:
            properties = gateway.request(f"address/{wallet}/{route}")["tokenData"].get("properties")
            if properties and bytes.fromhex(properties)[0] & 1:
                raise Refused(
                    f"the issuer of {token} has frozen {wallet}. The contract would count the tokens "
                    "as paid, and they would never arrive, so nothing was sent"
                )


def _tokens_for(wallet: Address, gateway: Gateway, call: Call) -> Iterator[tuple[str, int]]:
    """Each token, with its nonce, that the call may pay to its own caller."""
    contract, function, arguments = str(call.contract), call.function, call.arguments
    if function in ("claim", "harvestClaim"):
        yield b"".join(gateway.query(contract, "viewTokenIdentifier")).decode(), 0
    ids = list(arguments[:1]) if function in ("harvest", "release", "refund", "cancelEscrow") else []
    if function in ("harvestFor", "harvestTo", "harvestMany", "refundTo"):
        ids = [after for payee, after in pairwise(arguments) if payee == wallet.pubkey]
    for escrow_id in ids:
        # An escrow begins with its funder, its token's length and id, and the nonce.
        [escrow] = gateway.query(contract, "getEscrow", [escrow_id])
        end = 36 + int.from_bytes(escrow[32:36])
        if function not in ("refund", "cancelEscrow") or escrow[:32] == wallet.pubkey:
            yield escrow[36:end].decode(), int.from_bytes(escrow[end : end + 8])
