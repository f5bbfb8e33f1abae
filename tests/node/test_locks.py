"""Every scheme passes and fails on the node, with proofs from code that this project didn't write."""

from dataclasses import replace

import pytest
from multiversx_sdk import AddressComputer, ValidatorSecretKey

from localnet import local_network
from localnet.wallets import derived_wallet
from testkit import signers
from testkit.chain import EGLD, MAX_GAS, Chain, Payment
from testkit.contract import Contract, QueryRefused
from testkit.escrow import Escrow, try_open
from testkit.signers import Lock, Scheme, committee_lock, ecdsa_lock, ed25519_lock, lock_of
from testkit.voucher import Statement, sha256

PAY = Payment(EGLD, 1000)
BAD_PROOF = "proof has the wrong length or form"
BAD_KEY = "key has the wrong length or form"
BLS_ORDER = 0x73EDA753299D7D483339D80809A1D80553BDA402FFFE5BFEFFFFFFFF00000001

every_scheme = pytest.mark.parametrize("scheme", signers.BUILT_IN, ids=lambda scheme: scheme.name)


@pytest.fixture(scope="module")
def claims(chain, owner, token):
    return Contract.running(chain, owner, token)


@pytest.fixture
def recipient(chain):
    return chain.wallet()


def keyed(scheme, key):
    return Lock(scheme, key, None, "nobody")


def usual_lock(scheme, recipient):
    return lock_of(scheme, Statement(b"", 0, EGLD, recipient.address, 100))


def refusal(escrow, statement, *proofs):
    """Why the node would refuse these proofs, or None."""
    arguments = (statement.recipient, escrow.id, statement.total, statement.expiry, list(proofs))
    try:
        escrow.contract.query("previewHarvest", *arguments)
    except QueryRefused as error:
        return str(error)
    return None


@every_scheme
def test_a_proof_pays_once_and_a_changed_one_never(claims, recipient, scheme):
    escrow = Escrow.open(claims, PAY, [usual_lock(scheme, recipient)], gas=80_000_000)
    _, *voucher, [proof] = escrow.voucher(recipient.address, 100)
    changed = proof[:20] + bytes([proof[20] ^ 1]) + proof[21:]
    assert claims.call(recipient, "harvest", *voucher, [changed]).error is not None
    assert escrow.state.balance == 1000

    held = claims.held(EGLD)
    claims.call(recipient, "harvest", *voucher, [proof]).succeeds()
    claims.call(recipient, "harvest", *voucher, [proof]).fails("voucher is already harvested")
    assert (escrow.state.balance, claims.held(EGLD)) == (900, held - 100)


@every_scheme
def test_a_proof_is_bound_to_its_voucher(chain, claims, owner, token, recipient, scheme):
    lock = usual_lock(scheme, recipient)
    escrow = Escrow.open(claims, PAY, [lock], gas=80_000_000)
    statement = escrow.statement(recipient.address, 100)
    proof = lock.prove(statement)
    assert refusal(escrow, statement, proof) is None

    assert refusal(escrow, replace(statement, recipient=owner.address), proof)
    for other in (replace(statement, total=101), replace(statement, expiry=2**40)):
        assert bool(refusal(escrow, other, proof)) == (scheme != Scheme.HashLock)

    second_escrow = Escrow.open(claims, PAY, [lock], gas=80_000_000)
    second_contract = Contract.running(chain, owner, token)
    chain.plant(second_contract.address, {b"lastEscrow": (escrow.id - 1).to_bytes(2)})
    same_id = Escrow.open(second_contract, PAY, [lock], gas=80_000_000)
    assert same_id.id == escrow.id
    for other in (second_escrow, same_id):
        assert bool(refusal(other, statement, proof)) == (scheme not in (Scheme.Merkle, Scheme.HashLock))


def test_a_signature_is_refused_at_the_same_address_on_another_network(chain):
    deployer = derived_wallet("deployer on two networks", shard=1)

    def escrow_on(network):
        network.endow(deployer.address, 10**21, {})
        return Escrow.open(Contract.running(network, deployer, EGLD), PAY)

    here = escrow_on(chain)
    voucher = here.voucher(deployer.address, 100)
    with local_network() as url:
        there = escrow_on(Chain(url))
        address = AddressComputer().compute_contract_address(deployer.address, 0)
        assert (there.contract.address, there.id) == (here.contract.address, here.id) == (address, 1)
        there.contract.call(deployer, "harvestFor", *voucher).fails("ed25519 verify error")
    here.contract.call(deployer, "harvestFor", *voucher).succeeds()


@every_scheme
def test_a_malformed_proof_of_any_length_is_refused_cleanly(claims, recipient, scheme):
    lock = usual_lock(scheme, recipient)
    escrow = Escrow.open(claims, PAY, [lock], gas=80_000_000)
    statement = escrow.statement(recipient.address, 100)
    proof = lock.prove(statement)
    assert refusal(escrow, statement, b"") == "fewer proofs than the threshold"
    assert refusal(escrow, statement, proof, proof) == "more proofs than locks"
    assert refusal(escrow, statement, proof + b"\0\0") == BAD_PROOF
    for length in [*range(1, 76), 96, 1024, 1056, 5000]:
        for filler in (b"\0", b"\x30", b"\xff"):
            cause = refusal(escrow, statement, filler * length)
            assert cause and "panic" not in cause and "execution failed" not in cause, (length, cause)


@pytest.mark.parametrize("compressed", [True, False])
def test_every_form_of_a_secp256k1_signature_pays_the_same_voucher_once(claims, recipient, compressed):
    forms = [ecdsa_lock(Scheme.Secp256k1Sha256, "key", form, compressed) for form in signers.ECDSA_FORMS]
    escrow = Escrow.open(claims, PAY, forms[:1])
    for total, form in enumerate(forms, start=1):
        replace(escrow, locks=[form]).harvest(recipient, total).succeeds()
    for form in forms:
        replace(escrow, locks=[form]).harvest(recipient, len(forms)).fails("voucher is already harvested")
    assert escrow.state.balance == 1000 - len(forms)


def test_short_secp256k1_integers_pass_in_both_forms(claims, recipient):
    lock = signers.eth_account_lock("key")
    escrow = Escrow.open(claims, PAY, [lock])
    statements = (escrow.statement(recipient.address, 1, 2**40 + step) for step in range(10_000))
    statement = next(it for it in statements if 0 in (lock.prove(it)[0], lock.prove(it)[32]))
    proof = lock.prove(statement)
    der = signers.utils.encode_dss_signature(int.from_bytes(proof[:32]), int.from_bytes(proof[32:64]))
    assert refusal(escrow, statement, proof) is None
    assert refusal(escrow, statement, der) is None
    assert refusal(escrow, statement, der + b"\0") == BAD_PROOF
    assert refusal(escrow, statement, b"\x31" + der[1:]) == BAD_PROOF


def test_secp256r1_takes_only_low_s(claims, recipient):
    escrow = Escrow.open(claims, PAY, [ecdsa_lock(Scheme.Secp256r1, "key", "r s, high s")])
    assert escrow.harvest(recipient, 1).error is not None
    replace(escrow, locks=[ecdsa_lock(Scheme.Secp256r1, "key")]).harvest(recipient, 1).succeeds()


@pytest.mark.parametrize("scheme", [Scheme.Secp256k1Sha256, Scheme.Secp256r1], ids=lambda it: it.name)
def test_a_key_that_is_on_no_curve_stays_shut(claims, recipient, scheme):
    escrow = Escrow.open(claims, PAY, [keyed(scheme, b"\x02" + b"\xfe" + b"\xff" * 30 + b"\x01")])
    statement = escrow.statement(recipient.address, 100)
    for proof in (bytes(64), ecdsa_lock(scheme, "key").prove(statement)):
        assert claims.call(recipient, "harvest", escrow.id, 100, 0, [proof]).error is not None
    assert escrow.state.balance == 1000


@pytest.mark.parametrize(
    "make", [signers.mxpy_wallet_lock, signers.sdk_core_wallet_lock, signers.ethers_lock]
)
def test_a_wallet_signature_opens_its_wallet_lock_and_no_raw_one(claims, token, recipient, make):
    lock = make("wallet")
    Escrow.open(claims, Payment(token, 10**20), [lock]).harvest(recipient, 10**20).succeeds()
    raw = Scheme.Ed25519 if lock.scheme == Scheme.MultiversXWallet else Scheme.Secp256k1Keccak
    assert Escrow.open(claims, PAY, [replace(lock, scheme=raw)]).harvest(recipient, 1).error is not None


def test_any_two_of_three_mixed_locks_open(claims, recipient):
    locks = [ed25519_lock(), signers.eth_account_lock("second"), signers.bls_lock("third")]
    escrow = Escrow.open(claims, PAY, locks, threshold=2)
    statement = escrow.statement(recipient.address, 100)
    a, b, c = (lock.prove(statement) for lock in locks)
    for proofs in ([a, b], [a, b"", c], [b"", b, c], [a, b, c]):
        assert refusal(escrow, statement, *proofs) is None
    for proofs in ([], [a], [b"", b], [b"", b"", c]):
        assert refusal(escrow, statement, *proofs) == "fewer proofs than the threshold"
    assert refusal(escrow, statement, a, a)
    assert refusal(escrow, statement, a, b, c[::-1])


def test_a_committee_needs_its_quorum_and_a_true_bitmap(claims, recipient):
    escrow = Escrow.open(claims, PAY, [committee_lock("member", 3, 9)], gas=80_000_000)
    statement = escrow.statement(recipient.address, 100)

    def proof_by(*places):
        return committee_lock("member", 3, 9, places).prove(statement)

    for places in ([0, 1, 2], [1, 7, 8], range(9)):
        assert refusal(escrow, statement, proof_by(*places)) is None
    assert refusal(escrow, statement, proof_by(0, 8)) == "fewer signers than the quorum"
    assert refusal(escrow, statement, b"\x07\x00" + proof_by(0, 1)[2:])
    assert refusal(escrow, statement, b"\x07\x02" + proof_by(0, 1, 2)[2:]) == BAD_PROOF


def test_a_committee_is_checked_when_it_is_set(claims):
    a, b = (signers.committee_member(signers.bls_secret(name)) for name in "ab")

    def opening(key):
        return try_open(claims, PAY, [keyed(Scheme.BlsCommittee, key)])

    opening(b"\x02" + a + b).succeeds()
    assert opening(b"\x02" + a + b[:96] + a[96:]).error is not None
    opening(b"\x00" + a + b).fails("impossible quorum")
    opening(b"\x03" + a + b).fails("impossible quorum")
    opening(b"\x01").fails("impossible quorum")
    opening(b"\x02" + a + a).fails("key is repeated")
    opening(b"\x02" + a + b[:-1]).fails(BAD_KEY)
    opening(b"\x01" + bytes(144)).fails("key opens without a secret")


def test_members_whose_keys_cancel_sign_nothing_by_default(claims, recipient):
    """Three members can pick secrets that sum to zero. The empty signature must not be theirs."""
    scalars = [int.from_bytes(signers.bls_secret(name).buffer, "little") for name in "ab"]
    scalars.append(-sum(scalars) % BLS_ORDER)
    members = [signers.committee_member(ValidatorSecretKey(it.to_bytes(32, "little"))) for it in scalars]
    escrow = Escrow.open(claims, PAY, [keyed(Scheme.BlsCommittee, b"\x03" + b"".join(members))])
    assert refusal(escrow, escrow.statement(recipient.address, 100), b"\x07" + bytes(48))


def small_order_keys():
    p = 2**255 - 19
    order_eight = int.from_bytes(
        bytes.fromhex("26e8958fc2b227b045c3f489f2ef98f0d5dfac05d3c63339b13802886d53fc05"), "little"
    )
    for y in (0, 1, p - 1, p, p + 1, order_eight, p - order_eight):
        for sign in (0, 1):
            yield (y | sign << 255).to_bytes(32, "little")


@pytest.mark.parametrize("scheme", [Scheme.Ed25519, Scheme.MultiversXWallet, Scheme.KleverWallet])
def test_a_small_order_key_is_refused_in_every_encoding(claims, scheme):
    for key in small_order_keys():
        try_open(claims, PAY, [keyed(scheme, key)]).fails("key opens without a secret")


def test_other_keys_without_a_secret_are_refused(claims, recipient):
    for lock in (
        keyed(Scheme.Bls, bytes(96)),
        keyed(Scheme.HashLock, sha256(bytes(32)) + recipient.address.pubkey),
    ):
        try_open(claims, PAY, [lock]).fails("key opens without a secret")


def test_a_key_is_refused_twice_in_any_encoding_or_scheme(claims):
    a, b = ed25519_lock("a"), ed25519_lock("b")
    short = ecdsa_lock(Scheme.Secp256k1Sha256, "a")
    bls = signers.bls_lock("member 1")
    for locks in (
        [a, b, a],
        [a, replace(a, scheme=Scheme.MultiversXWallet)],
        [a, keyed(Scheme.Ed25519, a.key[:31] + bytes([a.key[31] ^ 0x80]))],
        [short, ecdsa_lock(Scheme.Secp256k1Keccak, "a", compressed=False)],
        [short, keyed(Scheme.EthereumWallet, bytes([short.key[0] ^ 1]) + short.key[1:])],
        [bls, committee_lock("member", 2, 2)],
        [bls, keyed(Scheme.Bls, bls.key[:95] + bytes([bls.key[95] ^ 0x80]))],
    ):
        try_open(claims, PAY, locks).fails("key is repeated")
    long = ecdsa_lock(Scheme.Secp256k1Sha256, "a", compressed=False).key
    # The VM also reads the hybrid encodings 06 and 07.
    try_open(claims, PAY, [keyed(Scheme.Secp256k1Sha256, b"\x06" + long[1:])]).fails(BAD_KEY)


def test_the_largest_set_of_locks_opens_and_one_more_is_refused(claims, recipient):
    statement = Statement(b"", 0, EGLD, recipient.address, 100)
    singles = [signers.merkle_lock(statement, 32), *(signers.eth_account_lock(str(n)) for n in range(8))]
    largest = [*singles, committee_lock("member", 55, 55)]
    Escrow.open(claims, PAY, largest, gas=MAX_GAS).harvest(recipient, 100, gas=200_000_000).succeeds()

    try_open(claims, PAY, [*singles, committee_lock("member", 56, 56)], gas=MAX_GAS).fails("at most 64 keys")
    try_open(claims, PAY, [ed25519_lock(str(n)) for n in range(11)]).fails("at most 10 locks")
    too_deep = Escrow.open(claims, PAY, [signers.merkle_lock(statement, 33)])
    too_deep.harvest(recipient, 100).fails(BAD_PROOF)


def test_the_largest_committee_opens(claims, recipient):
    escrow = Escrow.open(claims, PAY, [committee_lock("member", 64, 64)], gas=MAX_GAS)
    escrow.harvest(recipient, 100, gas=200_000_000).succeeds()
