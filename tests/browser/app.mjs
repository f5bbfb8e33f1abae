// An app of its own on the client, with the world's site and sponsor and no page.

import assert from "node:assert/strict";
import { test } from "node:test";

import * as client from "mx-claims-client";

import { accountOf, balanceOf, nonceOf, ONE, settle, sign, world } from "../client/kit.mjs";

const { people, token } = world;
const { app } = people;
const wallet = {
  address: accountOf(app).address,
  sign: (all) => Promise.all(all.map((it) => sign(app, it))),
};

/** Makes the blocks that `collect` waits for. */
function collect(options) {
  let hashes;
  return client.collect(`${world.page}index.html?address=x#secret`, accountOf(app).address, {
    interval: 100,
    onSent: (claim) => ({ hashes } = claim),
    onStep: (step) => step === "following" && void settle(...hashes),
    ...options,
  });
}

test("a signal stops a claim while the wallet signs, and the signature is never sent", async () => {
  const stop = new AbortController();
  const nonce = await nonceOf(app);
  let signing;
  const slow = { ...wallet, sign: (all) => (stop.abort(new Error("enough")), (signing = wallet.sign(all))) };
  await assert.rejects(collect({ wallet: slow, signal: stop.signal }), /enough/);
  await signing;
  await assert.rejects(collect({ wallet, signal: stop.signal }), /enough/);
  assert.deepEqual(
    await collect({ wallet: { ...wallet, sign: async () => [] } }).then((it) => it.status),
    "unsent",
  );
  assert.deepEqual([await nonceOf(app), await balanceOf(app, token)], [nonce, 0n]);
});

test("one call claims what the sponsor pays for and names the rest, and with a wallet claims that too", async () => {
  const free = await collect();
  assert.deepEqual([free.status, free.paid], ["paid", [{ token, nonce: 0n, amount: (25n * ONE) / 2n }]]);
  assert.deepEqual(
    free.unsent.map(({ items, error }) => [error.code, ...items.map((it) => it.source)]),
    [
      ["no-wallet", "ledger"],
      ["no-wallet", "voucher"],
    ],
  );
  const rest = await collect({ wallet });
  assert.deepEqual(
    [rest.status, rest.unsent, rest.paid.map((it) => it.amount)],
    ["paid", [], [3n * ONE, 7n * ONE]],
  );
  assert.equal(await balanceOf(app, token), (39n * ONE) / 2n);
  assert.equal((await collect({ wallet })).status, "nothing");
});
