"""Real tokens, made and frozen through the system contract."""

from multiversx_sdk import Account, Address

from .chain import EGLD, Chain, Payment, call_data, number
from .receipt import Receipt, topics

SYSTEM_CONTRACT = Address.new_from_hex("000000000000000000010000000000000000000000000000000000000002ffff")
ISSUE_COST = Payment(EGLD, 5 * 10**16)
SYSTEM_GAS = 60_000_000
MINTED_AT_ONCE = 50


def issue(
    chain: Chain, issuer: Account, supply: int = 10**27, ticker: str = "REWARD", decimals: int = 18
) -> str:
    """A fungible token, which its issuer can freeze and pause."""
    name = ticker.title().encode()
    arguments = [name, ticker.encode(), number(supply), number(decimals), b"canFreeze", b"true"]
    arguments += [b"canPause", b"true"]
    return token_id(
        chain.send(issuer, SYSTEM_CONTRACT, call_data("issue", arguments), SYSTEM_GAS, ISSUE_COST)
    )


def issue_with_nonce(chain: Chain, issuer: Account, kind: str, quantity: int) -> str:
    """A collection of the kind NFT, SFT or META, with `quantity` of nonce 1."""
    arguments = [b"Thing", b"THING", kind.encode(), number(18 if kind == "META" else 0)]
    data = call_data("registerAndSetAllRoles", arguments)
    token = token_id(chain.send(issuer, SYSTEM_CONTRACT, data, SYSTEM_GAS, ISSUE_COST))
    create = [token.encode(), number(quantity), b"one", b"", b"", b"attributes", b"uri"]
    chain.send(issuer, issuer.address, call_data("ESDTNFTCreate", create), 5_000_000).succeeds()
    return token


def issue_nfts(chain: Chain, issuer: Account, count: int) -> list[str]:
    """The whole ids of a new collection's NFTs. The first is named "one", and the others as "Gem 2"."""
    token = issue_with_nonce(chain, issuer, "NFT", 1)

    def create(nonce: int, ahead: int) -> str:
        arguments = [token.encode(), number(1), f"Gem {nonce}".encode(), b"", b"", b"attributes", b"uri"]
        return chain.submit(
            issuer, issuer.address, call_data("ESDTNFTCreate", arguments), 1_000_000, ahead=ahead
        )

    for made in range(1, count, MINTED_AT_ONCE):
        hashes = [create(made + it + 1, it) for it in range(min(MINTED_AT_ONCE, count - made))]
        chain.settle(hashes[-1]).succeeds()
    return [f"{token}-{number(nonce).hex()}" for nonce in range(1, count + 1)]


def set_frozen(chain: Chain, issuer: Account, token: str, address: Address, frozen: bool) -> None:
    data = call_data("freeze" if frozen else "unFreeze", [token.encode(), address.pubkey])
    chain.send(issuer, SYSTEM_CONTRACT, data, SYSTEM_GAS).succeeds()


def give_transfer_role(chain: Chain, issuer: Account, token: str, address: Address) -> None:
    """From then on, the token moves only from or to an address that has the role."""
    data = call_data("setSpecialRole", [token.encode(), address.pubkey, b"ESDTTransferRole"])
    chain.send(issuer, SYSTEM_CONTRACT, data, SYSTEM_GAS).succeeds()


def token_id(receipt: Receipt) -> str:
    logs = receipt.succeeds().logs
    return next(
        topics(log)[0].decode() for log in logs if log["identifier"].startswith(("issue", "register"))
    )
