// The client against a gateway that behaves as the public ones do on a bad day.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { after, test } from "node:test";

import * as client from "mx-claims-client";

import { secretOf, until } from "./kit.mjs";

let script = [];
let asked = [];
const server = createServer((request, response) => {
  asked.push(request.url);
  const answer = script.length > 1 ? script.shift() : script[0];
  if (answer === "hang") return;
  if (answer === "hang up") request.socket.destroy();
  else response.writeHead(answer.status).end(JSON.stringify(answer.body));
}).listen(0, "127.0.0.1");
await once(server, "listening");
after(() => server.close());

/** The gateway gives these answers in order, and then repeats the last. */
function answers(...list) {
  [script, asked] = [list, []];
}

const ok = (data) => ({ status: 200, body: { data, error: "", code: "successful" } });
const error = (status, text) => ({ status, body: { data: null, error: text, code: "internal_issue" } });

const url = `http://127.0.0.1:${server.address().port}`;
const address = client.addressOf(secretOf("contract"));
const network = { chainId: "D", shards: 3, gasPrice: 1n, baseGas: 1n, gasPerByte: 1n };
const contract = { address, network, gateway: { url, patience: 20_000 } };
const signed = {
  ...client.buildTransaction(contract, client.claim(), { sender: address, nonce: 1, executionGas: 1n }),
  signature: "ab",
};
const time = (value) => ok({ status: { erd_block_timestamp: value } });

test("a block's time is seconds, whichever unit it comes in", async () => {
  answers(time(1_800_000_000), time(1_800_000_000_600));
  assert.deepEqual(
    [await client.readTime(contract), await client.readTime(contract)],
    [1_800_000_000n, 1_800_000_000n],
  );
});

test("a busy node is asked again, and a final refusal is not", async () => {
  answers(error(400, "too many requests"), "hang up", time(5));
  assert.equal(await client.readTime(contract), 5n);
  answers(error(500, "insufficient funds"));
  await assert.rejects(client.readTime(contract), { code: "rejected", reason: "insufficient funds" });
  assert.equal(asked.length, 1);
});

test("a URL's path and query are kept, and stay out of errors", async () => {
  answers({ status: 503, body: "down" });
  const gateway = { url: `${url}/v1/?key=private`, patience: 150 };
  await assert.rejects(
    client.readTime({ ...contract, gateway }),
    (it) => it.code === "unreachable" && !/private/.test(it.message),
  );
  answers(error(404, "transaction not found"));
  await client.readOutcome({ ...contract, gateway: { ...gateway, patience: 20_000 } }, "ab".repeat(32));
  assert.equal(asked.at(-1), `/v1/transaction/${"ab".repeat(32)}?key=private&withResults=true`);
});

test("the API service, and a gateway of another network, are refused", async () => {
  answers({ status: 200, body: { data: { config: { erd_chain_id: "1" } }, code: "successful" } });
  await assert.rejects(
    client.connect({ gateway: url, contract: address }),
    /does not answer as a MultiversX gateway/,
  );
  answers(ok({ config: { erd_chain_id: "1" } }));
  await assert.rejects(client.connect({ gateway: url, contract: address, chainId: "D" }), {
    code: "wrong-network",
  });
});

test("a token that was issued under the ticker EGLD does not pass for the coin", async () => {
  const returnData = ["MultiversX eGold", "NumDecimals-18"].map((text) => btoa(text));
  answers(ok({ data: { returnCode: "ok", returnData } }));
  const tickerOf = async (id) => (await client.readToken(contract, id)).ticker;
  assert.equal(await tickerOf("EGLD-1a2b3c"), "EGLD-1a2b3c");
  assert.equal(await tickerOf("EGLDX-1a2b3c"), "EGLDX");
  assert.equal(await tickerOf(client.EGLD), "EGLD");
});

test("a herotag is lowered, and both of its endings are asked of the contract that keeps it on mainnet", async (t) => {
  const keeper = "erd1qqqqqqqqqqqqqpgqf97pgqdy0tstwauxu09kszz020hp5kgqqzzsscqtww";
  const { mock } = t.mock.method(globalThis, "fetch");
  answers(ok({ data: { returnCode: "ok", returnData: [] } }));
  for (const [typed, name] of [
    ["@Alice", "alice.elrond"],
    ["alice.x", "alice.x"],
    ["ALICE.X", "alice.x"],
  ]) {
    await client.resolveHerotag(contract, typed);
    const { scAddress, args } = JSON.parse(mock.calls.at(-1).arguments[1].body);
    assert.deepEqual([scAddress, args], [keeper, [Buffer.from(name).toString("hex")]]);
  }
  // The Kelvin sign, which `toLowerCase` would make a k.
  await assert.rejects(client.resolveHerotag(contract, "@\u212aate"), { code: "bad-address" });
});

test("sending throws only when the first copy was refused, and otherwise gives the hash", async () => {
  answers(error(400, "transaction generation failed: insufficient funds"));
  await assert.rejects(client.send(contract, signed), { code: "rejected" });
  for (const first of ["hang up", error(400, "invalid transaction: lowerNonceInTx: true")]) {
    answers(first, error(400, "insufficient funds"));
    assert.equal(await client.send(contract, signed), client.transactionHash(signed));
  }
});

test("a success with no logs stays unknown, and a transaction that was never run has failed", async () => {
  const hash = "ab".repeat(32);
  answers(error(404, "transaction not found"), ok({ transaction: { status: "success" } }));
  assert.deepEqual(await client.follow(contract, hash, { patience: 200, interval: 20 }), {
    status: "unknown",
  });
  answers(
    ok({ transaction: { status: "pending" } }),
    ok({ transaction: { status: "invalid", receipt: { data: "insufficient funds" } } }),
  );
  assert.deepEqual(await client.follow(contract, hash, { interval: 1 }), {
    status: "failed",
    reason: "insufficient funds",
  });
});

test("a signal stops a request that hangs, the pause between tries, and following", async () => {
  const stopped = async (work) => {
    const stop = new AbortController();
    const before = asked.length;
    const working = work(stop.signal);
    await until("a request", () => asked.length > before);
    stop.abort(new Error("enough"));
    await assert.rejects(working, /enough/);
  };
  for (const answer of ["hang", error(400, "too many requests")]) {
    answers(answer);
    await stopped((signal) => client.readTime(client.withSignal(contract, signal)));
  }
  answers(error(404, "transaction not found"));
  await stopped((signal) => client.follow(contract, "ab".repeat(32), { signal }));
});

test("a used nonce means failure only if the gateway says that it has no such transaction", async ({
  mock,
}) => {
  const transaction = { sender: address, nonce: 1 };
  const far = client.addressOf(Uint8Array.from(secretOf("contract"), (it, at) => (at === 31 ? it ^ 1 : it)));
  const start = Date.now();
  let requests = 0;
  mock.method(Date, "now", () => start + 1_000 * requests);
  for (const [receipt, status] of [
    [error(404, "transaction not found"), "failed"],
    [error(500, "sending request error"), "unknown"],
    [ok({ transaction: { ...transaction, status: "pending" } }), "failed"],
    [ok({ transaction: { ...transaction, status: "pending", blockNonce: 9 } }), "unknown"],
    [ok({ transaction: { ...transaction, status: "pending", sender: far } }), "unknown"],
  ]) {
    const others = ok({ account: { nonce: 2, balance: "0" }, status: { erd_nonce: 9 } });
    const { mock: fetching } = mock.method(globalThis, "fetch", async ({ pathname }) => {
      requests++;
      const answer = pathname.includes("transaction/") ? receipt : others;
      return Response.json(answer.body, answer);
    });
    const hasty = { ...contract, gateway: { url, patience: 100 } };
    const outcome = await client.follow(hasty, "ab".repeat(32), {
      transaction,
      patience: 90_000,
      interval: 1,
    });
    assert.equal(outcome.status, status);
    fetching.restore();
  }
});
