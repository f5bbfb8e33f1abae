// The client, on a gateway that answers as mainnet's do and leaves every transaction out once.

import assert from "node:assert/strict";
import { test } from "node:test";

import * as client from "mx-claims-client";

import { balanceOf, endow, node, nonceOf, ONE, secretOf, sign, world } from "./kit.mjs";

const { people, token } = world;
const contract = await client.connect({ gateway: world.gateway, contract: world.contract, patience: 60_000 });
const scope = await client.readScope(contract, BigInt(world.escrow));
const signer = client.ed25519Signer(secretOf("signer"));
const voucherOf = ({ address }) => client.signVoucher(scope, { recipient: address, total: 5n }, signer);
const follow = (hash) => client.follow(contract, hash, { interval: 100 });
const paid = ({ address }) => ({ status: "paid", paid: [{ token, nonce: 0n, amount: 5n, to: address }] });

async function submit(person, call) {
  const { transactions } = await client.prepare(contract, person.address, [call]);
  return client.send(contract, await sign(person, transactions[0]));
}

test("what a block leaves out is sent again from its hash alone, and a refusal has the contract's words", async () => {
  const { near, far, pushed } = people;
  const before = await nonceOf(far);
  const [own, theirs] = [client.harvest(await voucherOf(far)), client.harvestFor(await voucherOf(pushed))];
  assert.deepEqual(await follow(await submit(far, own)), paid(far));
  assert.deepEqual(await follow(await submit(near, theirs)), paid(pushed));
  assert.deepEqual([await balanceOf(far, token), await nonceOf(far)], [5n, before + 1]);
  await assert.rejects(submit(far, own), { code: "refused", reason: "voucher is already harvested" });
});

test("one that can't run has its cause, and runs once that is mended", async () => {
  const { drained } = people;
  const hash = await submit(drained, client.harvest(await voucherOf(drained)));
  await endow(drained, 1n);
  const { status, reason } = await follow(hash);
  assert.equal(status, "unknown");
  assert.match(reason, /^insufficient funds: the sender holds 0\.0+1 EGLD, and it needs 0\.000/);
  await endow(drained, ONE);
  assert.deepEqual(await follow(hash), paid(drained));
});

test("one whose nonce went to another has failed", async () => {
  const { overtaken } = people;
  const hash = await submit(overtaken, client.harvest(await voucherOf(overtaken)));
  await node("simulator/set-state", [{ address: overtaken.address, nonce: (await nonceOf(overtaken)) + 1 }]);
  assert.deepEqual(await follow(hash), {
    status: "failed",
    reason: "another transaction of the sender took its nonce",
  });
});
