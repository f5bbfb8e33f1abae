// Claim links.

import assert from "node:assert/strict";
import { test } from "node:test";

import { balanceOf, ONE, world } from "../client/kit.mjs";
import { extension, webWallet } from "./mocks.mjs";
import { setHidden, visit } from "./visit.mjs";

const { people, contract } = world;
const [first, second] = world.links.map((url) => {
  const [, fragment, escrow, secret] = /#(link\/1\/\w+\/(\d+)\/(\w{64}))$/.exec(url);
  return { url, fragment, escrow, secret };
});

/** In every form that it could take, and in every place that could hold it. */
async function assertKept({ page, requests, logs }, { secret }) {
  const traffic = requests.map((it) => {
    const body = it.postDataJSON();
    return [it.url(), it.headers(), body, body?.data && atob(body.data)];
  });
  const inPage = await page.evaluate(async () => [
    [location.href, history.state, window.name, document.cookie, { ...localStorage }, { ...sessionStorage }],
    [await indexedDB.databases(), await caches.keys(), document.documentElement.outerHTML],
    [...document.querySelectorAll("input")].map((input) => input.value),
    navigation.entries().map((entry) => entry.url),
  ]);
  const everything = JSON.stringify([traffic, inPage, logs]);
  const bytes = Buffer.from(secret, "hex");
  assert.ok(everything.includes(contract));
  for (const form of [secret, bytes.toString("base64"), [...bytes].join(), JSON.stringify({ ...bytes })]) {
    assert.ok(!everything.includes(form.slice(0, 24)), "the secret has left the page's memory");
  }
}

test("a link pays a stranger with no EGLD once, and its secret is in no request, log or stored value", async (t) => {
  const it = await visit(t, first.url.slice(world.page.length));
  const { page, says, enter, claim, settle, isAccessible } = it;
  await says(
    "You’ve been sent 2 EGLD",
    "Claim it by",
    "A wallet is a free app",
    "You don’t need to buy anything",
  );
  assert.equal(page.url(), `${world.page}?link`);
  await isAccessible();
  await enter("erd1deaddeaddeaddeaddeaddeaddeaddeaddeaddeaddeaddeaddeaqtv0gag");
  await says("That address belongs to nobody");
  await enter(people.multisig.address);
  await says("This address is a smart contract", "may be lost for good");
  await isAccessible();
  await it.button("Change").click();
  await enter(people.linked.address);
  await claim();
  await says("On its way");
  await assertKept(it, first);
  await page.reload();
  await settle();
  await says("You received 2 EGLD");
  assert.equal(await balanceOf(people.linked), 2n * ONE);
  await page.reload();
  await says("You received 2 EGLD", "View transaction");

  await page.goto(`${page.url()}#${first.fragment}`);
  await says("You received 2 EGLD", "All claimed");
  await assertKept(it, first);
  await (await visit(t, first.url)).says("Link already used", "If you claimed it");
});

test("an escaped link works, and one whose end is cut or missing says so", async (t) => {
  const { page, says, enter } = await visit(t, `#${encodeURIComponent(second.fragment)}`);
  await says("You’ve been sent 2 EGLD");
  await page.reload();
  await says("The end of your link is missing");
  await page.goto(second.url.replace("#", "%23"));
  await says("You’ve been sent 2 EGLD");
  assert.equal(page.url(), `${world.page}?link`);
  await page.goto(`${world.page}#${second.fragment.slice(0, -1)}`);
  await says("the link is cut short");
  assert.ok(!page.url().includes("#"));
  await enter(`${world.page}#${second.fragment.replace(contract, people.multisig.address)}`);
  await says("This link belongs to another site");
  await enter(`${world.page}#${second.fragment.replace(second.secret, first.secret)}`);
  await says("it is mistyped, or for another network");
});

test("a link outlives a tab that the phone discards, and is out of sight again once the tab is back", async (t) => {
  const it = await visit(t, second.url, { hasTouch: true });
  await it.says("You’ve been sent 2 EGLD");
  await setHidden(it.page, true);
  const discarded = it.page.url();
  await setHidden(it.page, false);
  await assertKept(it, second);
  await it.page.goto(new URL("../", world.page).href);
  await it.page.goBack();
  assert.ok(!it.page.url().includes(second.secret));

  const desktop = await visit(t, discarded);
  await desktop.says("You’ve been sent 2 EGLD");
  await setHidden(desktop.page, true);
  await assertKept(desktop, second);
});

test("a link whose claim fails is still there, or after a reload is asked for, and is no other link's", async (t) => {
  const prepare = async (context) => {
    await extension(people.helper, { change: { gasLimit: 3_000_000 } })(context);
    await context.route(`${world.sponsor}/**`, (route) => route.abort());
  };
  const { page, says, button, claim, settle } = await visit(t, second.url, { prepare, hasTouch: true });
  await button("DeFi Wallet").click();
  await claim();
  await says("On its way");
  const otherTab = await page.context().newPage();
  await otherTab.goto(world.links[4]);
  await otherTab.getByRole("textbox").fill(people.helper.address);
  await otherTab.keyboard.press("Enter");
  await otherTab.getByText("Ready to claim").waitFor();
  await otherTab.close();

  await setHidden(page, true);
  const discarded = page.url();
  await page.goto(new URL("../", world.page).href);
  await page.goto(discarded);
  await settle();
  await says("That didn’t go through", "Claim 2 EGLD");

  await claim();
  await button("DeFi Wallet").click();
  await claim();
  await says("On its way");
  await page.reload();
  await settle();
  await says("That didn’t go through", "Open the link again");
});

test("a released link is pasted in, and redeemed by a wallet while the sponsor is down", async (t) => {
  const prepare = async (context) => {
    await webWallet(people.helper)(context);
    await context.route(`${world.sponsor}/**`, (route) => route.abort());
  };
  const it = await visit(t, "", { prepare });
  await it.enter(`mx-claims:link/1/${contract}/${second.escrow}#${second.secret}`);
  await it.says("You’ve been sent 2 EGLD", "Claiming costs a small fee");
  await it.button("Web Wallet").click();
  await it.claim();
  await it.settle();
  await it.says("You received 2 EGLD", "All claimed");
  await assertKept(it, second);
});
