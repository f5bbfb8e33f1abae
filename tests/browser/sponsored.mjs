// Claims whose fee the sponsor pays, and following a claim to its end.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

import * as client from "mx-claims-client";

import { balanceOf, blocks, ONE, until, world } from "../client/kit.mjs";
import { extension } from "./mocks.mjs";
import { asking, holding, rewriting, visit } from "./visit.mjs";

const { people, token } = world;
const DROP = (ONE * 25n) / 2n;

test("a stranger with no EGLD, in another shard, is paid in two presses of the keyboard", async (t) => {
  const { page, says, settle, pending, isAccessible } = await visit(t);
  await says("See what you can claim");
  await isAccessible();
  await page.keyboard.press("Tab");
  await page.keyboard.insertText(people.stranger.address);
  await page.keyboard.press("Enter");
  await says("Network fee Paid for you", "Claim 12.5 REWARD");
  await until("the focus", async () => (await page.locator("h2:focus").count()) === 1);
  await page.keyboard.press("Tab");
  await page.keyboard.press("Enter");
  await says("On its way");
  await isAccessible();
  const [hash] = await settle();
  await says("You received 12.5 REWARD", "All claimed");
  assert.deepEqual([await balanceOf(people.stranger, token), await balanceOf(people.stranger)], [DROP, 0n]);
  const explorer = await page.getByRole("link", { name: "View transaction" }).getAttribute("href");
  assert.equal(explorer, `${world.explorer}/transactions/${hash}`);
  assert.deepEqual(await pending(), []);
  await isAccessible();
});

test("a claim is followed across a reload, in another tab only for its address, and a grant then says when its next part comes", async (t) => {
  const { page, says, claim, settle, sent } = await visit(t, asking("grantee"));
  await claim();
  await says("On its way");
  const otherTab = await page.context().newPage();
  await otherTab.goto(world.page);
  await otherTab.getByText("See what you can claim").waitFor();
  await otherTab.getByRole("textbox").fill(people.grantee.address);
  await otherTab.keyboard.press("Enter");
  await otherTab.getByText("On its way").waitFor();
  await otherTab.close();
  await page.goto(world.page);
  await settle();
  await says(
    "You received 300 REWARD",
    "Already received 300 REWARD",
    /next part is available in 19 days, on \d/,
  );
  assert.equal(sent().length, 1);
  assert.equal(await balanceOf(people.grantee, token), 300n * ONE);
});

test("a success without logs is doubt, until a gateway shows them", async (t) => {
  let blind = true;
  const prepare = async (context) => {
    await context.clock.install();
    await rewriting(context, /withResults/, ({ data }) => {
      if (blind && data) Object.assign(data.transaction, { logs: null, smartContractResults: null });
    });
  };
  const { page, says, claim, settle, button } = await visit(t, asking("doubter"), { prepare });
  await claim();
  await settle();
  await page.clock.setSystemTime(Date.now() + 600_000);
  await says("We can’t confirm it yet", "View transaction");
  blind = false;
  await button("Check again").click();
  await says("You received 12.5 REWARD");
});

test("a sponsor's hash of somebody else's payment, or of an earlier one, is not a payment", async (t) => {
  const other = await visit(t, asking("reloader"));
  await other.claim();
  const [hash] = await other.settle();
  await other.says("You received 12.5 REWARD");
  const headers = { "access-control-allow-origin": "*" };
  const prepare = (context) =>
    context.route("**/harvest", (route) => route.fulfill({ json: { hash }, headers }));
  const { says, claim } = await visit(t, asking("unsponsored"), { prepare });
  await claim();
  await says("We can’t confirm it yet", "Claim 12.5 REWARD");

  const link = await visit(t, world.links[4], { prepare });
  await link.enter(people.reloader.address);
  await link.claim();
  await link.says("We can’t confirm it yet", "Claim 2 EGLD");
});

test("a request to the sponsor that is lost can be made again", async (t) => {
  const { page, says, claim, button } = await visit(t, asking("unsponsored"));
  await page.route("**/harvest", (route) => route.abort());
  await claim();
  await says("isn’t answering", "Connect a wallet to claim");
  await button("Try again").click();
  await says("Paid for you", "Claim 12.5 REWARD");
  assert.equal(await page.getByRole("alert").count(), 0);
});

test("what the sponsor would refuse is not promised, and the page says why", async (t) => {
  const { says, text, claim, button, settle, sent } = await visit(t, asking("small"), {
    prepare: extension(people.small),
  });
  await says("too small for the fee to be paid for you", "Network fee about");
  assert.doesNotMatch(await text(), /Paid for you/);
  await claim();
  await button("DeFi Wallet").click();
  await claim();
  await settle();
  await says("You received 0.001 REWARD");
  assert.equal(sent().length, 1);
});

test("a grant that vests by the second offers no dust after its receipt", async (t) => {
  const { page, says, text, claim, button, settle } = await visit(t, asking("trickler"));
  await claim();
  await settle();
  await blocks(1);
  await page.reload();
  await says(/You received 300[.\d]* REWARD/, "More becomes yours all the time");
  assert.equal(await button(/^Claim /).count(), 0);
  await button("See what is ready now").click();
  await says(/Claim 0\.\d+ REWARD/, "Network fee about", "paid for your last claim");
  await says(/To claim for free, come back after \d+ \w+ \d{4}, \d+:\d\d/);
  assert.doesNotMatch(await text(), /Paid for you/);
});

test("the client foresees the sponsor's refusals with the sponsor's own codes", async () => {
  const site = await client.openSite(world.page);
  for (const [name, code] of [
    ["trickler", "too-soon"],
    ["refuser", "not-served"],
  ]) {
    const recipient = people[name].address;
    const {
      items: [item],
    } = await client.readOwed(site, recipient);
    const sponsor = await client.readSponsor(world.sponsor, world.contract, { recipient });
    assert.equal(client.sponsorObjection(sponsor, item), code);
    await assert.rejects(client.askSponsor(world.sponsor, item.voucher), {
      code: "not-sponsored",
      reason: code,
    });
  }
  await assert.rejects(client.readSponsor(world.gateway, world.contract), { reason: "no-answer" });
  await assert.rejects(client.openSite(world.webWallet), { code: "site-down" });
});

test("a sponsor that announced no limit can still refuse, and the page then offers the wallet", async (t) => {
  const prepare = (context) =>
    rewriting(context, "**/health*", (health) => {
      Object.assign(health, { minPayout: "0", minPayouts: {}, minShare: "0", waits: null });
    });
  const { says, claim } = await visit(t, asking("trickler"), { prepare });
  await says("Paid for you");
  await claim();
  await says("paid for your last claim", "Connect a wallet to claim", "Network fee about");
});

test("a slow sponsor is waited for, and one that is down is named as the cause", async (t) => {
  let release;
  const prepare = async (context) => (release = await holding(context, `${world.sponsor}/**`));
  const { page, says, claim, button, isAccessible } = await visit(t, asking("unsponsored"), { prepare });
  await says("is slow to answer", /Network fee about 0\.0003\d EGLD/);
  await sleep(4_000);
  release();
  await says("Paid for you");

  await page.route(`${world.sponsor}/**`, (route) => route.abort(), { times: 1 });
  await page.reload();
  await says("isn’t answering", /Network fee about 0\.0003\d EGLD/);
  await claim();
  await says("Connect a wallet to claim", "Web Wallet");
  await isAccessible();
  await button("Try again").click();
  await says("Paid for you");
});

test("without a wallet the free part is paid, the rest then asks for one, and a refusal leaves the receipt", async (t) => {
  const conduct = {};
  const { says, claim, button, settle } = await visit(t, asking("mixed"), {
    prepare: extension(people.mixed, conduct),
  });
  await says("12.5 REWARD is free to claim", "Claim 19.5 REWARD");
  await claim();
  await settle();
  await says("You received 12.5 REWARD", "Also ready to claim 7 REWARD", "Connect a wallet to claim");
  await button("DeFi Wallet").click();
  await says("Use another wallet");
  conduct.refuse = true;
  await claim();
  await says("You didn’t approve it", "You received 12.5 REWARD");
});

test("the demo's script claims through the page", async () => {
  const script = fileURLToPath(new URL("../../interaction/page/claim.mjs", import.meta.url));
  const running = promisify(execFile)("node", [script, world.page, people.demo.address]);
  let printed = "";
  running.child.stdout.on("data", (text) => (printed += text));
  await until("the script to press", () => printed.includes("Pressing") || running.child.exitCode !== null);
  while (running.child.exitCode === null) await Promise.all([blocks(1), sleep(400)]);
  assert.match(
    (await running).stdout,
    /Pressing "Claim 12.5 REWARD".*\nThe page says: You received 12.5 REWARD\n$/,
  );
  assert.equal(await balanceOf(people.demo, token), DROP);
});
