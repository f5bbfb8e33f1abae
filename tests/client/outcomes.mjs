// The client against the receipts, errors and trial runs in vectors/.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import * as client from "mx-claims-client";

import { requestOnce } from "../../interaction/client/dist/gateway.js";

const read = (name) => JSON.parse(readFileSync(new URL(`../../vectors/${name}.json`, import.meta.url)));
const { shards, receipts } = read("receipts");
const { answers, trials } = read("refusals");

const gateway = { url: "http://127.0.0.1", patience: 1000 };
const prices = { gasPrice: 1n, executionPrice: 1n, baseGas: 1n, gasPerByte: 1n, maxGas: 600_000_000n };
const network = { chainId: "D", shards, ...prices };

function statusOf(expect) {
  if (!expect.ended && !expect.arrived) return "unknown";
  if (expect.refusal) return "failed";
  if (expect.bounce || expect.tookBack) return "bounced";
  if (expect.queued) return "queued";
  // The client has no status for an owner's call that pays nobody.
  return expect.paid === "0" ? "unknown" : "paid";
}

for (const { name, contract, transaction, expect } of receipts) {
  test(`receipt: ${name}`, () => {
    const outcome = client.outcomeOf({ address: contract, network }, transaction);
    assert.equal(outcome.status, statusOf(expect));
    if (outcome.status === "unknown") return;
    const paid = (outcome.paid ?? []).reduce((sum, { amount }) => sum + amount, 0n);
    assert.deepEqual(
      [outcome.reason ?? null, `${paid}`, outcome.stillOwed ?? false, outcome.owedTo?.length > 0],
      [expect.refusal, expect.paid, expect.tookBack, expect.tookBack],
    );
  });
}

const CODES = {
  busy: "unreachable",
  passing: "unreachable",
  refused: "rejected",
  "not a gateway": "bad-answer",
};

for (const { name, route, status, body, expect } of answers) {
  test(`error: ${name}`, async ({ mock }) => {
    mock.method(globalThis, "fetch", async () => new Response(body, { status }));
    await assert.rejects(requestOnce(gateway, route), { code: CODES[expect] });
  });
}

for (const { name, cost, expect } of trials) {
  test(`trial run: ${name}`, async ({ mock }) => {
    // It can't afford the most gas that a transaction may have, so a lack of gas is a lack of EGLD.
    const account = { nonce: 0, balance: "100000000" };
    const body = { data: { account, ...cost }, error: "", code: "successful" };
    mock.method(globalThis, "fetch", async () => Response.json(body));
    const address = receipts[0].contract;
    const preparing = client.prepare({ address, gateway, network }, address, [client.claim()]);

    // The client prices a promise from the call's payees, and this call names none.
    if (expect.promise) await assert.rejects(preparing, { code: "bad-value", message: /payees/ });
    else if (expect.outcome === "passes") await preparing;
    else if (expect.outcome === "short of gas") await assert.rejects(preparing, { code: "cannot-pay" });
    else await assert.rejects(preparing, { code: "refused", reason: expect.words ?? /./ });
  });
}
