// Amounts, addresses, links, vouchers and schedules, which need no network.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import { Address } from "@multiversx/sdk-core";
import * as client from "mx-claims-client";

import { hex, secretOf } from "./kit.mjs";

const alice = client.addressOf(secretOf("alice"));
const link = { contract: alice, escrow: 12n, secret: secretOf("link") };
const url = client.formatLink(link, "https://claims.test/link/spring/");

test("amounts are exact both ways, and nothing is rounded or guessed", () => {
  for (const [text, decimals, amount] of [
    ["0", 18, 0n],
    ["100", 0, 100n],
    ["0.000000000000000001", 18, 1n],
    ["9007199254740993.5", 1, 90071992547409935n],
  ]) {
    assert.equal(client.parseAmount(text, decimals), amount);
    assert.equal(client.formatAmount(amount, decimals), text);
  }
  assert.equal(client.parseAmount("1.500", 1), 15n);
  for (const text of ["", "1,5", "1e3", "-1", ".5", "1.", "0.001", " 1"]) {
    assert.throws(() => client.parseAmount(text, 2), { code: "bad-value" }, text);
  }
});

test("an address is read as it is pasted, and a mistyped one names the cause", () => {
  assert.equal(
    client.parseAddress(`\u200e ${alice.slice(0, 9).toUpperCase()}\n${alice.slice(9)}\u00a0`),
    alice,
  );
  assert.throws(() => client.parseAddress(alice.slice(0, -1)), /62 characters, and this has 61/);
  assert.throws(() => client.parseAddress(`${alice.slice(0, -6)}qqqqqq`), /mistyped/);
  assert.throws(() => client.parseAddress("0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed"), /starts with erd1/);
});

test("unknown decimals are refused, and never taken for none", () => {
  for (const decimals of [undefined, null, NaN, -1, 1.5]) {
    assert.throws(() => client.parseAmount("12.5", decimals), { code: "bad-value" });
    assert.throws(() => client.formatAmount(125n, decimals), { code: "bad-value" });
  }
});

test("a wallet's QR text and sdk-core's Address are addresses, and any other value has a clear error", () => {
  const address = new Address(alice);
  for (const given of [`multiversx:${alice}`, ` MultiversX:${alice}?amount=1`, `elrond:${alice}`, address]) {
    assert.equal(client.parseAddress(given), alice);
  }
  const voucher = { recipient: alice, escrow: 1n, total: 1n, expiry: 0n, proofs: [] };
  assert.deepEqual(client.harvestTo(address, voucher), client.harvestTo(alice, voucher));
  assert.equal(client.harvestAll(address, [voucher])[0].name, "harvest");
  for (const given of [undefined, 7, {}, secretOf("alice"), `ethereum:${alice}`, `${alice}?amount=1`]) {
    assert.throws(() => client.parseAddress(given), { code: "bad-address" });
  }
});

test("a signer.pem is read however it was saved, and no error quotes a key", () => {
  const file = readFileSync(
    new URL("../release/0146d0a/work/airdrop-grant/spring/signer.pem", import.meta.url),
  );
  const text = file.toString();
  const owner = /for (erd1\w+)/.exec(text)[1];
  for (const saved of [
    file,
    text,
    `\ufeff${text.replaceAll("\n", "\r\n")}\r\n`,
    text.replaceAll("\n", " "),
  ]) {
    assert.equal(client.addressOf(client.pemSigner(saved).lock.key), owner);
  }
  const body = text.split("\n")[1];
  for (const [bad, cause] of [
    ["spring/signer.pem", /not its path/],
    [undefined, /not its path/],
    [text + text, /holds 2 keys/],
    [text.replaceAll(owner, "ab".repeat(96)), /BLS key/],
    [text.replace(body, body.replace("MzQ5", "MzQ4")), /damaged/],
    [text.replace(`${body}\n`, ""), /damaged/],
  ]) {
    assert.throws(
      () => client.pemSigner(bad),
      (it) => cause.test(it.message) && !it.message.includes(body.slice(8, 24)),
    );
  }
  for (const whole of [file, text]) assert.throws(() => client.ed25519Signer(whole), /use pemSigner/);
});

test("a link is read in both forms, escaped, wrapped and inside a sentence", () => {
  const released = `mx-claims:link/1/${alice}/12#${hex(link.secret)}`;
  assert.equal(client.formatLink(link), released);
  assert.equal(url, `https://claims.test/link/spring/?link#link/1/${alice}/12/${hex(link.secret)}`);
  assert.match(client.formatLink(link, "https://claims.test/?a=b#c"), /\.test\/\?a=b&link#link\/1\//);
  const escaped = [
    encodeURIComponent(url),
    encodeURIComponent(encodeURIComponent(url)),
    encodeURIComponent(released),
  ];
  const filtered = `https://filter.test/?url=${escaped[0]}&data=05`;
  for (const text of [
    url,
    `\ufeff${released}\r\n`,
    ...escaped,
    filtered,
    url.replace(/.{60}/g, "$&\r\n "),
    `Yours: <${url}>.`,
    `${url} have fun`,
  ]) {
    assert.ok(client.looksLikeLink(text));
    assert.deepEqual(client.parseLink(text), link, text);
  }
  assert.ok(!client.looksLikeLink(alice) && !client.looksLikeLink("https://claims.test/link/spring/"));
});

test("a link that is cut anywhere is refused, and the error does not quote it", () => {
  for (let length = url.indexOf("#"); length < url.length; length++) {
    const quiet = (error) =>
      error.code === "bad-link" && !error.message.includes(hex(link.secret).slice(0, 6));
    assert.throws(() => client.parseLink(url.slice(0, length)), quiet);
  }
  assert.throws(() => client.parseLink(url.replace("link/1/", "link/2/")), /newer/);
  assert.throws(() => client.parseLink(url.replace("/12/", "/0/")), /had an id/);
});

test("signing refuses a float, milliseconds and a stranger's key, and keeps a co-signer's proof", async () => {
  const [one, two, stranger] = ["one", "two", "stranger"].map((name) => client.ed25519Signer(secretOf(name)));
  const scope = { domain: secretOf("domain"), escrow: 3n, token: client.EGLD, locks: [one.lock, two.lock] };
  const what = { recipient: alice, total: 5n };
  await assert.rejects(client.signVoucher(scope, { ...what, total: 5e18 }, one), /expected a bigint/);
  await assert.rejects(
    client.signVoucher(scope, { ...what, expiry: 1_800_000_000_000n }, one),
    /not milliseconds/,
  );
  await assert.rejects(client.signVoucher(scope, what, stranger), /not a lock of escrow 3/);
  const half = await client.signVoucher(scope, what, two);
  await assert.rejects(client.signVoucher({ ...scope, escrow: 4n }, half, one), /for escrow 3, not 4/);
  const whole = await client.signVoucher(scope, half, one);
  assert.deepEqual([half.proofs[0].length, whole.proofs[0].length, whole.proofs[1]], [0, 64, half.proofs[1]]);
  assert.deepEqual(client.voucherFromJson(client.voucherToJson(whole)), whole);
});

test("a line of claimctl's voucher file is read, and a number that may have lost digits is not", () => {
  const line = {
    version: 1,
    address: alice,
    total: "90000000000000000000000",
    expiry: 0,
    proofs: ["", "AB"],
    escrow: 1,
  };
  const { total, escrow, proofs } = client.voucherFromJson(line);
  assert.deepEqual([total, escrow, proofs.map(hex)], [9n * 10n ** 22n, 1n, ["", "ab"]]);
  for (const change of [
    { total: 9e22 },
    { total: "1.5" },
    { proofs: ["a"] },
    { version: 2 },
    { address: 5 },
  ]) {
    assert.throws(() => client.voucherFromJson({ ...line, ...change }), { code: "bad-value" });
  }
});

const vesting = { upfront: 25n, upfrontDecimals: 2, start: 100n, cliff: 135n, end: 200n, step: 30n };

test("a schedule has the upfront share, the cliff, whole steps and the exact total", () => {
  const unlocks = client.schedule(vesting, 1001n).map(({ time, amount }) => [time, amount]);
  assert.deepEqual(unlocks, [
    [100n, 250n],
    [135n, 475n],
    [160n, 700n],
    [190n, 925n],
    [200n, 1001n],
  ]);
  unlocks.forEach(([time, amount], index) => {
    assert.equal(client.nextUnlock(vesting, 1001n, amount), unlocks[index + 1]?.[0]);
    assert.equal(client.vestedAt(vesting, 1001n, time - 1n), unlocks[index - 1]?.[1] ?? 0n);
  });
  const linear = client.schedule({ ...vesting, end: 10n ** 9n, step: 1n }, 10n ** 18n);
  assert.ok(linear.length <= 122);
  assert.deepEqual(linear.at(-1), { time: 10n ** 9n, amount: 10n ** 18n });
});

test("a reason that will last comes before one that will pass", () => {
  const state = (books, escrow = {}, expiry = 0n) => {
    const open = { balance: 500n, deadline: 300n, cancelled: false, ...escrow };
    const plain = { now: 150n, harvested: 0n, setAside: 0n, queue: [], escrow: open };
    return client.standingOf({ ...plain, ...books }, { total: 100n, expiry }).state;
  };
  const entry = { total: 100n, due: 140n };
  assert.deepEqual(state({ paused: true, harvested: 100n }), { status: "harvested" });
  assert.deepEqual(state({ paused: true, now: 300n }), { status: "ended", at: 300n });
  assert.deepEqual(state({ now: 400n }, {}, 150n), { status: "expired", at: 150n });
  assert.deepEqual(state({ now: 400n, harvested: 100n, setAside: 60n }), { status: "ready", amount: 60n });
  assert.deepEqual(state({ harvested: 47n }, { vesting }), { status: "not-vested", at: 160n });
  assert.deepEqual(state({ cap: 50n, harvested: 47n, now: 199n }, { vesting }), {
    status: "ready",
    amount: 3n,
  });
  assert.deepEqual(state({ now: 50n }, { vesting, startsAt: 170n }), { status: "not-started", at: 170n });
  assert.deepEqual(state({ now: 400n, queue: [entry] }), {
    status: "queued",
    amount: 100n,
    at: 140n,
    entries: [entry],
  });
  assert.deepEqual(state({ queue: [entry] }, { balance: 99n }), { status: "short" });
  assert.equal(state({ now: 400n, queue: [entry] }, { balance: 99n }).amount, 99n);
});

test("nobody is told to wait for a sponsor beyond their deadline", () => {
  const sponsor = { escrows: [[1n, 1n]], closed: [], waits: new Map([[1n, 3_600n]]), budgetBackIn: 7_200n };
  const wait = (deadline) =>
    client.sponsorWait(sponsor, {
      standing: { state: { status: "ready" }, now: 0n, escrow: { id: 1n, deadline } },
    });
  assert.deepEqual([wait(86_400n), wait(7_200n)], [7_200n, undefined]);
});
