"""One cell's call, in a token and a contract of its own. The system contract makes the token's state."""

from collections.abc import Iterable, Iterator

from multiversx_sdk import Address

from testkit.chain import EGLD, SETTLING_BLOCKS, Chain, Payment, call_data, number
from testkit.contract import CLAIMS, DEPOSITOR, PAYABLE, UPGRADEABLE_READABLE, Contract, code_state
from testkit.escrow import DAY, Escrow, manager, rate_limit
from testkit.signers import ed25519_lock, lock_arguments
from testkit.tokens import ISSUE_COST, SYSTEM_CONTRACT, SYSTEM_GAS, token_id

from .cells import HOME
from .token_cells import CAN_BE_PAID, State, Token, TokenCell
from .trial import AMOUNT, contract_address

SYSTEM_ACCOUNT = Address(b"\xff" * 32)
ESCROW = 1
POWERS = [word for power in (b"canFreeze", b"canWipe", b"canPause") for word in (power, b"true")]
TYPES = {Token.Fungible: b"FNG", Token.Sft: b"SFT", Token.Meta: b"META", Token.DynamicSft: b"SFT"}

# Transactions that must all have succeeded before the next are sent.
Wave = list[str]


def run_waves(chain: Chain, scripts: Iterable[Iterator[Wave]]) -> None:
    """Takes the scripts forward together, so that they share their blocks."""
    scripts = list(scripts)
    while waves := [wave for script in scripts if (wave := next(script, None)) is not None]:
        sent = [it for wave in waves for it in wave]
        settle(chain, sent)
        for transaction in sent:
            chain.receipt(transaction).succeeds()


def settle(chain: Chain, sent: list[str]) -> None:
    while any(chain.receipt(it).transaction["status"] == "pending" for it in sent):
        chain.blocks(1)
    chain.blocks(SETTLING_BLOCKS)


class TokenTrial:
    def __init__(self, chain: Chain, cell: TokenCell, storage: dict[bytes, bytes]) -> None:
        """`storage` is that of a contract which is unpaused, and has done nothing else."""
        self.chain, self.cell, self.storage = chain, cell, storage
        self.issuer, wallet = chain.wallet(HOME), chain.wallet(cell.payee_shard)
        self.caller = wallet if cell.by_payee else self.issuer
        self.payee = contract_address(cell.payee_shard) if cell.state == State.NotPayable else wallet.address
        self.claims = Contract(chain, contract_address(HOME), self.issuer)
        self.token, self.nonce = EGLD, cell.token.nonce
        # The payee is owed `amount`. Where the token divides, as much again stays in the contract.
        self.amount, self.made = (1, 1) if cell.token.is_unique else (AMOUNT, 2 * AMOUNT)
        if cell.endpoint in ("cancelEscrow", "refund", "sweepSurplus"):
            self.amount = self.made
        self.escrow: Escrow | None = None
        self.sent: list[str] = []

    def accounts(self) -> list[dict[str, object]]:
        pairs = {key.hex(): value.hex() for key, value in self.storage.items()}
        accounts = [
            (self.claims.address, code_state(CLAIMS, self.issuer.address, PAYABLE) | {"pairs": pairs})
        ]
        if self.cell.state == State.NotPayable:
            accounts.append((self.payee, code_state(DEPOSITOR, self.issuer.address, UPGRADEABLE_READABLE)))
        return [{"address": address.to_bech32(), **state} for address, state in accounts]

    def set_up(self) -> Iterator[Wave]:
        if self.cell.token != Token.Egld:
            yield from self._make_token()
        yield self._pay_in()
        if self.cell.endpoint in ("cancelEscrow", "refund"):
            # The payee may be unable to send, so it becomes the funder afterwards. That is the first field.
            key = b"escrow" + ESCROW.to_bytes(8)
            stored = self.chain.storage(self.claims.address)[key]
            self.chain.plant(self.claims.address, {key: self.payee.pubkey + stored[32:]})
        if self.cell.token == Token.OlderNft:
            self._put_in_older_form()
        yield [self._order(*order, ahead=ahead) for ahead, order in enumerate(self._orders())]
        self.owed = self.claims.owed(self.token, self.nonce)

    def submit(self, gas_limits: Iterable[int]) -> list[str]:
        """The same call with each limit in turn."""
        voucher = self.escrow and self.escrow.voucher(self.payee, self.amount)
        arguments = {
            "harvestFor": voucher,
            "harvestMany": [[voucher]],
            "release": [ESCROW, 1],
            "cancelEscrow": [ESCROW],
            "refund": [ESCROW],
            "sweepSurplus": [self.token, self.nonce, self.payee],
            "claim": [0],
        }[self.cell.endpoint]
        sent = [
            self.claims.submit(self.caller, self.cell.endpoint, *arguments, gas=gas, ahead=ahead)
            for ahead, gas in enumerate(gas_limits)
        ]
        self.sent += sent
        return sent

    @property
    def was_accepted(self) -> bool:
        return any(self.chain.receipt(it).events(self.claims.address) for it in self.sent)

    def faults(self) -> Iterator[str]:
        gain, held = self._held_by(self.payee), self._held_by(self.claims.address)
        yield from self._faults_of_tokens(gain, held)
        yield from self._faults_of_books(gain)
        cell = self.cell
        if gain != (self.amount if cell.state in CAN_BE_PAID else 0):
            yield f"the payee has {gain} of {self.amount}"
        if cell.must_go_through and not self.was_accepted:
            yield f"it was refused: {self.chain.receipt(self.sent[-1]).error}"

    def _faults_of_tokens(self, gain: int, held: int) -> Iterator[str]:
        """What all accounts hold is what was made."""
        if gain + held != (0 if self.cell.state == State.Wiped else self.made):
            yield f"the contract holds {held} and the payee {gain}, of {self.made}"
        for holder, amount in ((self.payee, gain), (self.claims.address, held)):
            route = f"address/{holder}/nft/{self.token}/nonce/1"
            if self.nonce and amount and not self.chain.get(route)["tokenData"].get("attributes"):
                yield "the token has lost its attributes"
        counted, in_shard = self._counted_in_shard(), held + gain * (self.cell.payee_shard == HOME)
        if self.cell.token in (Token.Sft, Token.Meta, Token.DynamicSft) and counted != in_shard:
            yield f"the shard counts {counted}, and its accounts hold {in_shard}"

    def _faults_of_books(self, gain: int) -> Iterator[str]:
        """The payee's gain is what the books say."""
        cell, owed = self.cell, self.claims.owed(self.token, self.nonce)
        paid = self.owed - owed
        if cell.endpoint != "sweepSurplus" and paid != gain and not (cell.may_become_surplus and gain == 0):
            yield f"the books say {paid}, and the payee has {gain}"
        if not self.escrow:
            return
        aside = self.claims.view("getSetAside", ESCROW, self.payee)
        if self.escrow.state.balance + aside != owed:
            yield "the count of what is owed is not the sum of the books"
        if (
            cell.endpoint not in ("cancelEscrow", "refund")
            and self.escrow.harvested(self.payee) != paid + aside
        ):
            yield f"{self.escrow.harvested(self.payee)} counts as harvested"
        if cell.endpoint == "release" and paid + aside != self.amount:
            yield "the entry is neither paid nor set aside"

    def _make_token(self) -> Iterator[Wave]:
        kind = self.cell.token
        arguments = [b"Thing", b"THING", TYPES.get(kind, b"NFT")]
        if kind in (Token.DynamicSft, Token.DynamicNft):
            registration = self._order("registerAndSetAllRolesDynamic", arguments, pay=ISSUE_COST)
        else:
            registration = self._order("registerAndSetAllRoles", [*arguments, b""], pay=ISSUE_COST)
        yield [registration]

        self.token = token_id(self.chain.receipt(registration))
        name, made = self.token.encode(), number(self.made)
        attributes = b"a" * (16_000 if kind == Token.LargeNft else 10)
        uris = [b"uri", *[b""] * 10_000 * (kind == Token.NftOfUris)]
        creation = call_data("ESDTNFTCreate", [name, made, b"one", b"", b"", attributes, *uris])
        data = creation if self.nonce else call_data("ESDTLocalMint", [name, made])
        yield [
            self._order("controlChanges", [name, *POWERS]),
            self.chain.submit(
                self.issuer, self.issuer.address, data, 5_000_000 + 11_000 * len(attributes), ahead=1
            ),
        ]

    def _put_in_older_form(self) -> None:
        """Its type is 1, and its metadata is with the system account. The local node no longer makes these."""
        stored = self.chain.storage(self.claims.address)[self._key]
        amount, metadata = stored[2:6], stored[6:]
        self.chain.plant(self.claims.address, {self._key: b"\x08\x01" + amount})
        self.chain.plant(SYSTEM_ACCOUNT, {self._key: b"\x08\x01" + amount + metadata + b"\x2a\x01\x01"})

    @property
    def _key(self) -> bytes:
        return f"ELRONDesdt{self.token}\1".encode()

    def _pay_in(self) -> Wave:
        claims, endpoint, pay = self.claims, self.cell.endpoint, Payment(self.token, self.made, self.nonce)
        if endpoint == "sweepSurplus":
            return [self.chain.submit(self.issuer, claims.address, "", 5_000_000, pay)]
        if endpoint == "claim":
            rows = [[self.payee, claim_type, self.amount] for claim_type in (0, 1)]
            return [
                claims.submit(self.issuer, "setClaimToken", self.token.encode()),
                claims.submit(self.issuer, "addClaims", rows, pay=pay, ahead=1),
            ]
        self.escrow = Escrow(claims, ESCROW, self.token, [ed25519_lock()], self.storage[b"domain"])
        deadline = self.chain.now() + (30 if endpoint == "refund" else DAY)
        terms = [manager(self.caller.address), *[rate_limit(0, 6, 6)] * (endpoint == "release")]
        locks = lock_arguments(self.escrow.locks)
        wave = [claims.submit(self.issuer, "openEscrow", deadline, 1, locks, terms, pay=pay)]
        if endpoint == "release":
            voucher = self.escrow.voucher(self.payee, self.amount)
            wave.append(claims.submit(self.issuer, "harvestFor", *voucher, ahead=1))
        return wave

    def _orders(self) -> list[tuple[str, list[bytes]]]:
        """What the issuer tells the system contract, to bring about the cell's state."""
        name, payee, contract = self.token.encode(), self.payee.pubkey, self.claims.address.pubkey

        def on(function: str, holder: bytes, one_nonce: bool) -> tuple[str, list[bytes]]:
            return (
                (f"{function}SingleNFT", [name, b"\1", holder]) if one_nonce else (function, [name, holder])
            )

        def role_for(holder: bytes) -> tuple[str, list[bytes]]:
            return "setSpecialRole", [name, holder, b"ESDTTransferRole"]

        return {
            State.Paused: [("pause", [name])],
            State.PayeeFrozen: [on("freeze", payee, False)],
            State.PayeeFrozenForNonce: [on("freeze", payee, True)],
            State.ContractFrozen: [on("freeze", contract, False)],
            State.ContractFrozenForNonce: [on("freeze", contract, True)],
            State.Wiped: [on(function, contract, bool(self.nonce)) for function in ("freeze", "wipe")],
            State.Limited: [role_for(contract_address(HOME).pubkey)],
            # The one that counts is not the first in the list.
            State.LimitedToContract: [role_for(self.issuer.address.pubkey), role_for(contract)],
            State.LimitedToPayee: [role_for(self.issuer.address.pubkey), role_for(payee)],
        }.get(self.cell.state, [])

    def _order(
        self, function: str, arguments: list[bytes], pay: Payment | None = None, ahead: int = 0
    ) -> str:
        data = call_data(function, arguments)
        return self.chain.submit(self.issuer, SYSTEM_CONTRACT, data, SYSTEM_GAS, pay, ahead=ahead)

    def _held_by(self, address: Address) -> int:
        # Fees are round amounts, and so is what a wallet begins with.
        return self.chain.balance(address, self.token, self.nonce) % 1000

    def _counted_in_shard(self) -> int:
        """The node's own count of a nonce in the contract's shard. A transfer out fails once it is too low."""
        route = f"address/{SYSTEM_ACCOUNT}/key/{self._key.hex()}?forced-shard-id={HOME}"
        stored = bytes.fromhex(self.chain.get(route)["value"])
        # The value is the field after the type: a tag, a length, a sign, and the number.
        return stored[5] if stored else 0
