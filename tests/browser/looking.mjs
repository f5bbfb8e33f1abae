// What the page shows, with no wallet.

import assert from "node:assert/strict";
import { test } from "node:test";
import { gzipSync } from "node:zlib";

import { ownerCalls, world } from "../client/kit.mjs";
import { asking, rewriting, visit } from "./visit.mjs";

const { people } = world;

test("all that an address is owed is on one screen, behind one button, in under 75 kB", async (t) => {
  const { page, says, button, requests, isAccessible } = await visit(t, asking("several"));
  await says("319.5 REWARD", "3 EGLD", `Reward ${world.token}`, "Already received 0 REWARD", "No deadline");
  await says(/Claim by \d+ \w+ \d{4}, \d+:\d\d (GMT\+9|JST)/, /Network fee about 0\.000\d+ EGLD/);
  assert.deepEqual(await button(/claim/i).allInnerTexts(), ["Claim everything"]);
  assert.match(await page.getByRole("figure").textContent(), /Today.*300 REWARD of 1,000 REWARD/);

  const bodies = requests
    .filter((it) => !it.url().includes("/vouchers/"))
    .map(async (it) => (await it.response()).body());
  const size = (await Promise.all(bodies)).reduce((sum, body) => sum + gzipSync(body).length, 0);
  t.diagnostic(`${size} bytes gzipped in ${bodies.length} answers, without the voucher file`);
  // With up to a million recipients the voucher file adds about 15 kB, and a visit may take 90.
  assert.ok(size < 75_000);
  assert.equal(requests.length - bodies.length, 1);
  await isAccessible();
});

test("each reason for nothing to claim reads differently, and says when there will be something", async (t) => {
  const { says, enter, button, isAccessible } = await visit(t);
  const reasons = {
    nobody: ["Nothing for this address"],
    done: ["All claimed", "Already received 12.5 REWARD"],
    early: ["Not open yet", /opens in 3 days, on \d/],
    cliff: ["Not available yet", /first part is available in 3 months, on \d/, "Today"],
    capped: ["Limit reached"],
    expired: ["Expired", /expired on \d/],
    late: ["Deadline passed"],
    cancelled: ["Cancelled"],
    short: ["Waiting for funds"],
    void: ["No longer valid"],
    frozen: ["Address frozen"],
  };
  for (const [name, phrases] of Object.entries(reasons)) {
    await enter(people[name].address);
    await says(...phrases);
    assert.equal(await button(/^Claim /).count(), 0);
    if (name === "cliff" || name === "late") await isAccessible();
    await button("Change").click();
  }
  await ownerCalls("pause");
  try {
    await enter(people.stranger.address);
    await says("Paused", "kept for you");
  } finally {
    await ownerCalls("unpause");
  }
});

test("a multisig sees what it is owed, and how to collect it", async (t) => {
  const { says } = await visit(t, asking("multisig"));
  await says(
    "19.5 REWARD",
    "Claim 12.5 REWARD",
    `To collect 7 REWARD, it must call claim on ${world.contract}`,
  );
});

test("a mistyped address gets its cause, and is sent nowhere", async (t) => {
  const { page, says, enter, requests, isAccessible } = await visit(t, "?address=erd1short");
  await says("62 characters, and this has 9");
  const { address } = people.stranger;
  await enter(`${address.slice(0, -6)}qqqqqq`);
  await says("a character of this address is mistyped");
  await isAccessible();
  await enter("my secret phrase");
  await says("starts with erd1");
  assert.doesNotMatch(page.url() + requests.map((it) => it.url() + it.postData()), /phrase/);
  await enter(` ${address.toUpperCase()} `);
  await says("Claim 12.5 REWARD");
  assert.equal(page.url(), world.page + asking("stranger"));
});

test("a wallet's QR text and a herotag work as an address, and no name is guessed at", async (t) => {
  const { page, says, enter, button, requests, isAccessible } = await visit(t);
  await enter(`multiversx:${people.unsponsored.address}`);
  await says("Claim 12.5 REWARD");
  await button("Change").click();
  const before = requests.length;
  for (const [typed, cause] of [
    ["alice", "put an @ before it"],
    ["@al.ice", "That isn’t a herotag"],
    ["@al", "3 to 25 letters"],
  ]) {
    await enter(typed);
    await says(cause);
  }
  assert.equal(requests.length, before);
  await enter("@unclaimed");
  await says("Nobody has the herotag @unclaimed");
  await enter("@nokeeper");
  await says("can’t be looked up on this network");
  await enter("@Alice");
  await says("@Alice", "Claim 12.5 REWARD");
  assert.equal(page.url(), world.page + asking("unsponsored"));
  await isAccessible();
});

test("a gateway that is down, or a missing file, never reads as nothing owed", async (t) => {
  const prepare = async (context) => {
    await context.route(`${world.gateway}/**`, (route) => route.abort());
    await context.clock.install();
  };
  const { page, says, button, isAccessible } = await visit(t, asking("stranger"), { prepare });
  await says("Checking");
  await page.waitForRequest(`${world.gateway}/**`);
  await page.clock.fastForward(10_000);
  await says("We can’t reach the network");
  await isAccessible();
  await page.context().unroute(`${world.gateway}/**`);
  await page.route("**/vouchers/**", (route) => route.fulfill({ status: 404, body: "[]" }), { times: 1 });
  await button("Try again").click();
  await says("Part of this site didn’t load");
  await button("Try again").click();
  await says("Claim 12.5 REWARD");
});

test("a title and a token's name stay text, and the URL can't choose a contract or a gateway", async (t) => {
  const name = "<b onclick=x>Gold</b>";
  const prepare = (context) =>
    rewriting(context, "**/vm-values/query", ({ data }, request) => {
      if (request.postData().includes("getTokenProperties")) data.data.returnData[0] = btoa(name);
    });
  const steering = `&gateway=${world.webWallet}&sponsor=${world.webWallet}&contract=${people.multisig.address}`;
  const { page, says, requests } = await visit(t, asking("stranger") + steering, { prepare });
  await says(world.title, name, "Claim 12.5 REWARD");
  assert.equal(await page.title(), world.title);
  assert.equal(await page.locator("img, b").count(), 0);
  const traffic = requests
    .slice(1)
    .map((it) => it.url() + it.postData())
    .join();
  assert.ok(!traffic.includes(world.webWallet) && !traffic.includes(people.multisig.address));
  const policy = await page.locator("meta[http-equiv]").getAttribute("content");
  assert.match(policy, /^default-src 'none'; script-src 'self' 'sha256-[^' ]+'; style-src 'self';/);
  assert.deepEqual(
    /connect-src ([^;]*)/.exec(policy)[1].split(" ").toSorted(),
    ["'self'", world.gateway, world.sponsor].toSorted(),
  );
});

test("a block time in milliseconds changes nothing", async (t) => {
  const prepare = (context) =>
    rewriting(context, "**/network/status/*", ({ data }) => {
      data.status.erd_block_timestamp *= 1000;
    });
  const { says } = await visit(t, asking("grantee"), { prepare });
  await says("Claim 300 REWARD");
});
