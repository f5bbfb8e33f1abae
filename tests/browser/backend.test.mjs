// The client's example of a back end, behind `--vouchers-from`, with the key that `airdrop` made.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";

import * as client from "mx-claims-client";

import { balanceOf, ONE, ownerCalls, secretOf, world } from "../client/kit.mjs";
import { publishTo, saved } from "./sites.mjs";
import { asking, visit } from "./visit.mjs";

const { player, idler } = world.people;
const earn = (total) => saved("totals.json", JSON.stringify({ [player.address]: total }));

const example = fileURLToPath(new URL("../../interaction/client/examples/backend.mjs", import.meta.url));
const settings = {
  GATEWAY: world.gateway,
  CONTRACT: world.contract,
  ESCROW: "1",
  KEY: "prizes/signer.pem",
  PORT: "0",
};
const backEnd = spawn("node", [example], {
  cwd: world.folder,
  env: { ...process.env, ...settings, TOTALS: earn("12.5") },
  stdio: ["ignore", "pipe", "ignore"],
});
after(() => backEnd.kill());
const url = `http://127.0.0.1:${JSON.parse((await once(backEnd.stdout, "data"))[0]).port}/vouchers`;
publishTo("prizes/site", "--vouchers-from", url);

const contract = await client.connect(world);
async function signed(escrow, total, expiry) {
  const scope = await client.readScope(contract, BigInt(world.escrows[escrow]));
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
      [inflated(open), open, await signed("open", 2n), open, { ...open, escrow: "99" }],
      "Ready to claim 3 REWARD",
    ],
    [[expired], "Expired"],
    [[expired, open], "Claim 3 REWARD"],
    [[{ ...inflated(open), address: idler.address }], "Nothing for this address"],
    [[{ ...open, escrow: "99" }], "damaged"],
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
