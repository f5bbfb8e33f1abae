// The client's transactions and decoding against sdk-core with the contract's ABI.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import * as sdk from "@multiversx/sdk-core";
import * as client from "mx-claims-client";

import { bytes, hex, secretOf, sign } from "./kit.mjs";

const abi = sdk.Abi.create(
  JSON.parse(readFileSync(new URL("../../output/claims.abi.json", import.meta.url))),
);
const factory = new sdk.SmartContractTransactionsFactory({
  config: new sdk.TransactionsFactoryConfig({ chainID: "D" }),
  abi,
});

const [sender, alice, bob, address] = ["sender", "alice", "bob", "contract"].map((it) =>
  client.addressOf(secretOf(it)),
);
const contract = {
  address,
  network: { chainId: "D", gasPrice: 10n ** 9n, baseGas: 50_000n, gasPerByte: 1_500n },
};
const first = {
  recipient: alice,
  escrow: 258n,
  total: 2n ** 128n - 1n,
  expiry: 0n,
  proofs: [bytes(""), bytes("00ab")],
};
const second = { recipient: bob, escrow: 1n, total: 1n, expiry: 2n ** 64n - 1n, proofs: [bytes("cd")] };

const build = (call) => client.buildTransaction(contract, call, { sender, nonce: 300, executionGas: 7n });
const buffers = ({ proofs }) => proofs.map((proof) => Buffer.from(proof));
const head = ({ escrow, total, expiry }) => [escrow, total, expiry];
const flat = (voucher) => [...head(voucher), ...buffers(voucher)];

async function assertSame(call, args, transfers = {}) {
  const ours = build(call);
  const options = {
    contract: new sdk.Address(address),
    function: call.name,
    gasLimit: BigInt(ours.gasLimit),
  };
  const theirs = await factory.createTransactionForExecute(new sdk.Address(sender), {
    ...options,
    arguments: args,
    ...transfers,
  });
  theirs.nonce = 300n;
  assert.deepEqual(sdk.Transaction.newFromPlainObject(ours).toPlainObject(), theirs.toPlainObject());
  assert.equal(ours.gasLimit, 50_007 + 1_500 * theirs.data.length);
}

test("claim, the harvests and release are encoded as sdk-core does", async () => {
  await assertSame(client.claim(), []);
  for (const type of ["Reward", "Airdrop", "Allocation", "Royalty"])
    await assertSame(client.claim(type), [type]);
  for (const voucher of [first, second]) {
    await assertSame(client.harvest(voucher), flat(voucher));
    await assertSame(client.harvestFor(voucher), [voucher.recipient, ...flat(voucher)]);
    await assertSame(client.harvestTo(sender, voucher), [sender, ...flat(voucher)]);
  }
  await assertSame(client.release(9n, [{}, {}]), [9n, 2]);
  const counted = (voucher) =>
    sdk.VariadicValue.fromItemsCounted(...buffers(voucher).map((it) => new sdk.BytesValue(it)));
  await assertSame(
    client.harvestMany([first, second]),
    [first, second].map((it) => [it.recipient, ...head(it), counted(it)]),
  );
});

test("openEscrow is encoded as sdk-core does, with EGLD, a fungible token and an NFT", async () => {
  const { lock } = client.newLinkKey();
  const pair = sdk.CompositeValue.fromItems(
    sdk.EnumValue.fromName(abi.getEnum("Scheme"), "Ed25519"),
    new sdk.BytesValue(Buffer.from(lock.key)),
  );
  for (const [token, nonce] of [
    [client.EGLD, 0n],
    ["REWARD-a1b2c3", 0n],
    ["THING-a1b2c3", 15n],
  ]) {
    const tokenTransfers = [
      new sdk.TokenTransfer({ token: new sdk.Token({ identifier: token, nonce }), amount: 500n }),
    ];
    const call = client.openEscrow({ token, nonce, amount: 500n }, 2_000_000_000n, [lock]);
    const args = [2_000_000_000n, 1, sdk.VariadicValue.fromItemsCounted(pair)];
    await assertSame(call, args, token === client.EGLD ? { nativeTransferAmount: 500n } : { tokenTransfers });
  }
});

test("a transaction's hash is sdk-core's, also with a value, options, a guardian and a relayer", async () => {
  const signed = await sign({ secret: hex(secretOf("key")) }, build(client.harvest(first)));
  const guarded = { options: 3, guardian: alice, guardianSignature: "11".repeat(64) };
  const relayed = { relayer: bob, relayerSignature: "22".repeat(64) };
  for (const change of [
    {},
    { nonce: 0, value: "1000000000000000000" },
    guarded,
    { ...guarded, ...relayed },
  ]) {
    const plain = { ...signed, ...change };
    const expected = new sdk.TransactionComputer().computeTransactionHash(
      sdk.Transaction.newFromPlainObject(plain),
    );
    assert.equal(client.transactionHash(plain), expected);
  }
});

test("a wallet may change options and guardian, and not what the transaction does", () => {
  const asked = build(client.harvest(first));
  const signed = { ...asked, signature: "00", options: 3, guardian: bob, gasLimit: asked.gasLimit + 50_000 };
  client.requireSame(asked, signed);
  for (const change of [
    { receiver: bob },
    { sender: bob },
    { value: "1" },
    { data: "" },
    { signature: undefined },
  ]) {
    assert.throws(() => client.requireSame(asked, { ...signed, ...change }), { code: "altered" });
  }
  assert.throws(() => client.requireSame(asked, { ...signed, chainID: "1" }), { code: "wrong-network" });
});

test("many vouchers go in calls of 16, and one in the cheapest call", () => {
  const names = (...args) => client.harvestAll(...args).map((call) => `${call.name} ${call.vouchers.length}`);
  assert.deepEqual(names(alice, Array(17).fill(first)), ["harvestMany 16", "harvest 1"]);
  assert.deepEqual(names(bob, [first]), ["harvestFor 1"]);
});
