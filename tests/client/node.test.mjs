// The client on the node. The contract is in shard 1.

import assert from "node:assert/strict";
import { test } from "node:test";

import * as client from "mx-claims-client";

import {
  balanceOf,
  blocks,
  hex,
  inPool,
  node,
  nonceOf,
  passTimeTo,
  secretOf,
  settle,
  sign,
  world,
} from "./kit.mjs";

const { people, token, nft } = world;
const escrows = Object.fromEntries(Object.entries(world.escrows).map(([name, id]) => [name, BigInt(id)]));
const contract = await client.connect({ gateway: world.gateway, contract: world.contract, patience: 60_000 });
const signer = client.ed25519Signer(secretOf("signer"));

const voucherOf = async (name, { address }, total) =>
  client.signVoucher(await client.readScope(contract, escrows[name]), { recipient: address, total }, signer);
const stateOf = async (voucher) => (await client.readVoucher(contract, voucher)).state;
const receiptOf = async (hash) => (await node(`transaction/${hash}?withResults=true`)).transaction;
const payout = ({ address }, amount, id = token, nonce = 0n) => ({ token: id, nonce, amount, to: address });
const paid = (...payouts) => ({ status: "paid", paid: payouts });

async function submit(person, ...calls) {
  const { transactions, fee } = await client.prepare(contract, person.address, calls);
  const hashes = [];
  for (const transaction of transactions)
    hashes.push(await client.send(contract, await sign(person, transaction)));
  for (const hash of hashes) await inPool(hash);
  return { hash: hashes[0], hashes, fee, transactions };
}

const signedUntried = async (person, call) => {
  const options = { sender: person.address, nonce: await nonceOf(person), executionGas: 20_000_000n };
  return sign(person, client.buildTransaction(contract, call, options));
};

/** As another program would. */
async function submitUnguarded(person, call) {
  const { txHash: hash } = await node("transaction/send", await signedUntried(person, call));
  await inPool(hash);
  return { hash };
}

async function run(person, call) {
  const { hash } = await submit(person, call);
  await settle(hash);
  return client.readOutcome(contract, hash);
}

test("every kind of payout has its true outcome, and none before there is proof", async () => {
  const {
    near,
    far,
    farEgld,
    nearEgld,
    payer,
    mover,
    stranger,
    frozen,
    frozenOwn,
    frozenNear,
    batcher,
    collector,
    ledger,
  } = people;
  const theirs = [await voucherOf("plain", frozenNear, 1n), await voucherOf("plain", batcher, 2n)];
  const cases = [
    [near, client.harvest(await voucherOf("plain", near, 5n)), paid(payout(near, 5n))],
    [far, client.harvest(await voucherOf("plain", far, 6n)), paid(payout(far, 6n))],
    [
      nearEgld,
      client.harvest(await voucherOf("egld", nearEgld, 7n)),
      paid(payout(nearEgld, 7n, client.EGLD)),
    ],
    [farEgld, client.harvest(await voucherOf("egld", farEgld, 7n)), paid(payout(farEgld, 7n, client.EGLD))],
    [collector, client.harvest(await voucherOf("nft", collector, 1n)), paid(payout(collector, 1n, nft, 1n))],
    [ledger, client.claim(), paid(payout(ledger, 30n))],
    [
      mover,
      client.harvestTo(stranger.address, await voucherOf("plain", mover, 8n)),
      paid(payout(stranger, 8n)),
    ],
    [
      payer,
      client.harvestFor(await voucherOf("plain", frozen, 9n)),
      { status: "bounced", paid: [], owedTo: [frozen.address], stillOwed: true },
    ],
    [
      frozenOwn,
      client.harvest(await voucherOf("plain", frozenOwn, 9n)),
      { status: "bounced", paid: [], owedTo: [], stillOwed: false },
    ],
    [
      batcher,
      client.harvestMany(theirs),
      { status: "bounced", paid: [payout(batcher, 2n)], owedTo: [frozenNear.address], stillOwed: true },
    ],
  ];
  for (const person of [frozen, frozenNear]) {
    assert.deepEqual(await stateOf(await voucherOf("plain", person, 9n)), { status: "frozen" });
  }
  assert.deepEqual((await client.readLedger(contract, ledger.address)).state, {
    status: "ready",
    amount: 30n,
  });
  const sent = [];
  for (const [person, call] of cases) {
    sent.push(await (person === frozenOwn ? submitUnguarded : submit)(person, call));
  }

  let waits = 0;
  for (let block = 0; block < 6; block++) {
    await blocks(1);
    for (const [index, [, , expected]] of cases.entries()) {
      const outcome = await client.readOutcome(contract, sent[index].hash);
      if (outcome.status === "unknown" && block < 5) {
        waits++;
        continue;
      }
      assert.deepEqual(outcome, expected, `case ${index}`);
      for (const { token: id, nonce, amount, to } of outcome.paid) {
        if (id !== client.EGLD && nonce === 0n) assert.equal(await balanceOf({ address: to }, id), amount);
      }
    }
  }
  assert.ok(waits > 0);

  for (const [index, { hash, fee, transactions }] of sent.slice(0, 7).entries()) {
    const receipt = await receiptOf(hash);
    const ratio = Number(fee) / Number(receipt.fee);
    const guess = Number(client.estimateFee(contract, receipt.sender, cases[index][1])) / Number(receipt.fee);
    assert.ok(
      Math.abs(ratio - 1) < 0.05 && Math.abs(guess - 1) < 0.1,
      `case ${index}: ${ratio} and ${guess} of the fee`,
    );
    assert.ok(transactions[0].gasLimit < 2 * receipt.gasUsed, "mainnet would keep the whole limit");
  }

  // A public gateway leaves out the logs of a shard whose nodes don't answer.
  const { logs, smartContractResults, ...bare } = await receiptOf(sent[1].hash);
  const unlogged = smartContractResults.map((result) => ({ ...result, logs: null }));
  for (const part of [bare, { ...bare, logs }, { ...bare, logs, smartContractResults: unlogged }]) {
    assert.deepEqual([part.status, client.outcomeOf(contract, part)], ["success", { status: "unknown" }]);
  }
  const another = { ...contract, address: near.address };
  assert.deepEqual(client.outcomeOf(another, await receiptOf(sent[0].hash)), { status: "unknown" });
  assert.deepEqual(await stateOf(cases[0][1].vouchers[0]), { status: "harvested" });
  assert.deepEqual((await client.readLedger(contract, ledger.address)).state, { status: "harvested" });
  assert.equal(await client.readLedger(contract, near.address), undefined);
});

test("no call that would lose a frozen wallet's tokens is prepared or sent, and any other is", async () => {
  const { frozen, far } = people;
  const own = await voucherOf("plain", frozen, 9n);
  const anothers = await voucherOf("plain", far, 7n);
  const losing = [
    client.claim(),
    client.harvest(own),
    client.harvestFor(own),
    client.harvestTo(frozen.address, own),
    client.harvestMany([anothers, own]),
  ];
  for (const call of losing) {
    await assert.rejects(client.prepare(contract, frozen.address, [call]), { code: "frozen" });
    await assert.rejects(client.send(contract, await signedUntried(frozen, call)), { code: "frozen" });
  }
  const release = client.release(escrows.limited, [{ destination: frozen.address }]);
  await assert.rejects(client.send(contract, await signedUntried(frozen, release)), { code: "frozen" });
  const safe = [client.harvestFor(anothers), client.harvest(await voucherOf("egld", frozen, 1n))];
  assert.equal((await client.prepare(contract, frozen.address, safe)).transactions.length, 2);
});

test("a call that fails in another shard has failed, although its status is success", async () => {
  const call = client.harvest(await voucherOf("plain", people.twice, 3n));
  const { hashes } = await submit(people.twice, call, call);
  await settle(...hashes);
  assert.equal((await receiptOf(hashes[1])).status, "success");
  assert.deepEqual(await client.follow(contract, hashes[0]), paid(payout(people.twice, 3n)));
  assert.deepEqual(await client.follow(contract, hashes[1]), {
    status: "failed",
    reason: "voucher is already harvested",
  });
  await assert.rejects(submit(people.twice, call), {
    code: "refused",
    reason: "voucher is already harvested",
  });
});

test("a wallet with no EGLD is told so, and one with barely enough is not refused", async () => {
  const { stranger, poor, poorer } = people;
  for (const person of [stranger, poorer]) {
    await assert.rejects(submit(person, client.harvest(await voucherOf("plain", person, 1n))), {
      code: "cannot-pay",
    });
  }
  assert.deepEqual(
    await run(poor, client.harvest(await voucherOf("plain", poor, 1n))),
    paid(payout(poor, 1n)),
  );
});

test("the contract takes the proof of every signer, and a bad proof is not ready", async () => {
  const { near } = people;
  const scope = await client.readScope(contract, escrows.keys);
  let voucher = { recipient: near.address, total: 4n };
  for (const scheme of world.schemes) {
    voucher = await client.signVoucher(scope, voucher, client.ecdsaSigner(scheme, secretOf(scheme)));
  }
  assert.deepEqual(await stateOf(voucher), { status: "ready", amount: 4n });
  assert.equal((await stateOf({ ...voucher, total: 5n })).status, "invalid");
});

test("an escrow's terms are read, and its vesting is the contract's to the base unit", async () => {
  const voucher = await voucherOf("grant", people.near, 999_999_999_999_999_937n);
  const { state, escrow, now } = await client.readVoucher(contract, voucher);
  assert.deepEqual(state, { status: "ready", amount: client.vestedAt(escrow.vesting, voucher.total, now) });
  assert.ok(state.amount > voucher.total / 4n && state.amount < voucher.total);
  assert.deepEqual(
    [escrow.funder, escrow.manager, escrow.token],
    [people.owner.address, people.owner.address, token],
  );
  assert.deepEqual([escrow.vesting.step, escrow.startsAt, escrow.threshold], [7n, 5n, 1]);
  assert.deepEqual(escrow.locks, [signer.lock]);
  assert.deepEqual(await client.readToken(contract, token), {
    id: token,
    ticker: "REWARD",
    name: "Reward",
    decimals: 18,
  });
  assert.equal((await client.readToken(contract, "NONE-000001")).decimals, undefined);
});

test("a harvest beyond a rate limit is queued, and released across shards when due", async () => {
  const { near, far } = people;
  const voucher = await voucherOf("limited", far, 50n);
  assert.deepEqual(await stateOf(voucher), { status: "ready", amount: 50n, delay: 30n });
  assert.deepEqual(await run(near, client.harvestFor(voucher)), { status: "queued", paid: [] });
  const waiting = await stateOf(voucher);
  assert.deepEqual([waiting.status, waiting.amount, waiting.entries], ["queued", 50n, undefined]);
  await passTimeTo(waiting.at);
  const { entries } = await stateOf(voucher);
  assert.deepEqual(await run(near, client.release(voucher.escrow, entries)), paid(payout(far, 50n)));
});

test("a link is made from another shard and redeemed once, and its secret is in no request", async (t) => {
  const { far, near, stranger } = people;
  const requests = t.mock.method(globalThis, "fetch");
  const { secret, lock } = client.newLinkKey();
  const deadline = (await client.readTime(contract)) + 3600n;
  const { escrow } = await run(far, client.openLink({ token, nonce: 0n, amount: 4n }, deadline, lock));
  assert.equal((await client.readEscrow(contract, escrow)).startsAt, 1n);
  const link = client.parseLink(
    client.formatLink({ contract: contract.address, escrow, secret }, "https://a.test/"),
  );

  await assert.rejects(client.readLink(contract, { ...link, secret: secretOf("guess") }), {
    code: "bad-link",
  });
  await assert.rejects(client.readLink(contract, { ...link, escrow: escrow + 999n }), { code: "bad-link" });
  const { voucher, standing } = await client.readLink(contract, link, stranger.address);
  assert.deepEqual(standing.state, { status: "ready", amount: 4n });
  assert.deepEqual(await run(near, client.harvestFor(voucher)), paid(payout(stranger, 4n)));
  const again = await client.readLink(contract, link, near.address);
  assert.deepEqual([again.standing.state, again.voucher], [{ status: "harvested" }, undefined]);
  const traffic = JSON.stringify(requests.mock.calls.map((call) => call.arguments));
  assert.ok(traffic.includes("transaction/send") && !traffic.includes(hex(secret)));
});
