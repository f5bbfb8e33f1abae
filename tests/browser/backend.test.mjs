// The client's example of a back end, behind `--vouchers-from`, with the key that `airdrop` made.

import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, readdirSync, readFileSync } from "node:fs";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";

import * as client from "mx-claims-client";

import { balanceOf, ONE, ownerCalls, secretOf, world } from "../client/kit.mjs";
import { claimctl, publishTo, saved } from "./sites.mjs";
import { asking, visit } from "./visit.mjs";

const { player, idler } = world.people;
const earn = (total) => saved("totals.json", JSON.stringify({ [player.address]: total }));

const read = (name) => readFileSync(`${world.folder}/${name}`, "utf8");
const { escrow } = JSON.parse(read("prizes/vouchers.jsonl"));
const record = `signed-${escrow}.jsonl`;

const example = fileURLToPath(new URL("../../interaction/client/examples/backend.mjs", import.meta.url));
const settings = {
  GATEWAY: world.gateway,
  CONTRACT: world.contract,
  ESCROW: String(escrow),
  KEY: "prizes/signer.pem",
  PORT: "0",
};
const options = { cwd: world.folder, env: { ...process.env, ...settings, TOTALS: earn("12.5") } };
const start = () => spawn("node", [example], { ...options, stdio: ["ignore", "pipe", "ignore"] });
const urlOf = async ({ stdout }) =>
  `http://127.0.0.1:${JSON.parse((await once(stdout, "data"))[0]).port}/vouchers`;
const backEnd = start();
after(() => backEnd.kill());
const url = await urlOf(backEnd);
publishTo("prizes/site", "--vouchers-from", url);

const contract = await client.connect(world);
async function signed(name, total, expiry) {
  const scope = await client.readScope(contract, BigInt(world.escrows[name]));
  const what = { recipient: player.address, total: total * ONE, expiry };
  return client.voucherToJson(
    await client.signVoucher(scope, what, client.ed25519Signer(secretOf("signer"))),
  );
}

/** A visit whose back end gives this answer, until `answer` reloads it with another. */
async function misled(t, answer) {
  const headers = { "access-control-allow-origin": "*" };
  const prepare = (context) => context.route(`${url}/*`, (route) => route.fulfill({ json: answer, headers }));
  const it = await visit(t, asking("player"), { prepare });
  return { ...it, answer: (next) => ((answer = next), it.page.reload()) };
}

test("the site holds no voucher, and what the back end signs is paid", async (t) => {
  assert.deepEqual(readdirSync(`${world.folder}/prizes/site`), ["assets", "index.html", "settings.json"]);
  const { page, says, claim, settle } = await visit(t, asking("player"));
  await claim();
  await settle();
  await says("You received 12.5 REWARD", "All claimed");
  assert.equal(await balanceOf(player, world.token), (25n * ONE) / 2n);
  earn("20");
  await page.reload();
  await says("Claim 7.5 REWARD", "Total 20 REWARD");
});

test("report and watch take what it paid for no theft, by the file in which it records what it signs", () => {
  const report = JSON.parse(claimctl("report", record, "--out", "report.csv").stdout);
  assert.deepEqual(
    [report.total, report.harvested, report.excess],
    [String(20n * ONE), String((25n * ONE) / 2n), null],
  );
  const watch = claimctl("watch", record, "--once");
  assert.equal(watch.status, 0, watch.stderr);
  assert.deepEqual(JSON.parse(watch.stdout).alarms, []);
});

test("after a crash it goes on with its record, and it writes to no other file", async (t) => {
  const before = read(record);
  assert.equal(before.split("\n").length - 1, 2, "one line for each new total");
  appendFileSync(`${world.folder}/${record}`, before.slice(0, 150));
  const again = start();
  t.after(() => again.kill());
  assert.equal((await fetch(`${await urlOf(again)}/${player.address}`)).status, 200);
  assert.equal(read(record), before);

  for (const SIGNED of ["prizes/signer.pem", "totals.json", "prizes/vouchers.jsonl"]) {
    const content = read(SIGNED);
    const { stderr } = spawnSync("node", [example], { ...options, env: { ...options.env, SIGNED } });
    assert.match(String(stderr), /is not this back end's record/);
    assert.equal(read(SIGNED), content);
  }
});

test("the page believes no figure that the contract has not accepted", async (t) => {
  const [early, open] = [await signed("early", 5n), await signed("open", 3n)];
  const inflated = (voucher) => ({ ...voucher, total: String(777n * ONE) });
  const { says, text, answer } = await misled(t, [early]);
  await says("Not open yet", "Total 5 REWARD");
  const expired = await signed("open", 777n, 1n);
  for (const [vouchers, phrase] of [
    [[inflated(early)], "No longer valid"],
    [[inflated(open)], "No longer valid"],
    [
      [inflated(open), open, await signed("open", 2n), open, { ...open, escrow: "9999999" }],
      "Ready to claim 3 REWARD",
    ],
    [[expired], "Expired"],
    [[expired, open], "Claim 3 REWARD"],
    [[{ ...inflated(open), address: idler.address }], "Nothing for this address"],
    [[{ ...open, escrow: "9999999" }], "damaged"],
    [[{ ...open, proofs: "<b>" }], "damaged"],
    [{ vouchers: [open] }, "damaged"],
  ]) {
    await answer(vouchers);
    await says(phrase);
    assert.doesNotMatch(await text(), /777/);
  }
  await ownerCalls("pause");
  await answer([inflated(open)]);
  await says("Paused");
  assert.doesNotMatch(await text(), /777/);
  await ownerCalls("unpause");
});

test("a back end that fails or is down is told from one that has nothing", async (t) => {
  const { page, says, button } = await visit(t, asking("idler"));
  await says("Nothing for this address");
  saved("totals.json", "half a file");
  await page.reload();
  await says("We couldn’t check", "We can’t reach the organiser’s list");
  earn("20");
  await button("Try again").click();
  await says("Nothing for this address");
  assert.equal((await fetch(`${url}/erd1short`)).status, 400);

  backEnd.kill();
  await once(backEnd, "exit");
  await page.reload();
  await says("We can’t reach the organiser’s list");
  await page.goto(world.page + asking("reserved"));
  await says("Claim 7 REWARD", "We can’t reach the organiser’s list");
});
