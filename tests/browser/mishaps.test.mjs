// A recipient who has a friend pay, loses the network, waits, or comes back.

import assert from "node:assert/strict";
import { test } from "node:test";

import * as client from "mx-claims-client";

import {
  balanceOf,
  blocks,
  freeze,
  nonceOf,
  ONE,
  ownerCalls,
  passTimeTo,
  settle,
  sign,
  until,
  world,
} from "../client/kit.mjs";
import { extension, ledger, xPortal } from "./mocks.mjs";
import { appWallet, startRelay } from "./relay.mjs";
import { publish, saved } from "./sites.mjs";
import { asking, setHidden, visit } from "./visit.mjs";

const { people, token, links } = world;
const contract = await client.connect(world);
const CLIPBOARD = { permissions: ["clipboard-read", "clipboard-write"] };

const withClock = (context) => context.clock.install();
const noSponsor = (context) => context.route(`${world.sponsor}/**`, (route) => route.abort());
const all =
  (...steps) =>
  async (context) => {
    for (const step of steps) await step(context);
  };

async function copiedForXPortal({ page, button }) {
  await button("xPortal").click();
  await button("Copy link").click();
  await button("Copied").waitFor();
  return page.evaluate(() => navigator.clipboard.readText());
}

async function makeLink(giver, payment, seconds) {
  const { secret, lock } = client.newLinkKey();
  const deadline = (await client.readTime(contract)) + seconds;
  const { transactions } = await client.prepare(contract, giver.address, [
    client.openLink(payment, deadline, lock),
  ]);
  const hash = await client.send(contract, await sign(giver, transactions[0]));
  await settle(hash);
  const { escrow } = await client.follow(contract, hash);
  return { url: client.formatLink({ contract: contract.address, escrow, secret }, world.page), deadline };
}

for (const way of ["typed", "connected"]) {
  test(`a gift's ${way} address stays when a friend's wallet takes the place of its own`, async (t) => {
    const wallet = { ...people.giftee };
    const { says, enter, button, claim } = await visit(t, links[0], {
      prepare: all(extension(wallet), noSponsor),
    });
    if (way === "typed") await enter(people.giftee.address).then(claim);
    await button("DeFi Wallet").click();
    await says("too little EGLD");
    await button("Use another wallet").click();
    Object.assign(wallet, people.friend);
    await button("DeFi Wallet").click();
    await says(`Send to this address ${people.giftee.address}`, "pays the fee. The tokens go to");
  });
}

test("a gift's address outlasts a discarded tab and the link copied for xPortal, where a friend pays", async (t) => {
  const { giftee, friend } = people;
  const it = await visit(t, links[0], { prepare: noSponsor, hasTouch: true, ...CLIPBOARD });
  // It is still only in the field.
  await it.page.getByRole("textbox").fill(giftee.address);
  await it.button("xPortal").click();
  await it.says(`Send to this address ${giftee.address}`);
  await setHidden(it.page, true);
  await (await visit(t, it.page.url())).says(`Send to this address ${giftee.address}`);
  await setHidden(it.page, false);

  await it.claim();
  const inApp = await visit(t, await copiedForXPortal(it), { prepare: all(xPortal(friend), noSponsor) });
  await inApp.claim();
  await inApp.button("xPortal The app you are in").click();
  await inApp.claim();
  await inApp.settle();
  await inApp.says("You received 2 EGLD", "All claimed");
  assert.equal(await balanceOf(giftee), 2n * ONE);

  await inApp.page.evaluate((url) => (location.hash = new URL(url).hash), links[1]);
  await inApp.says("You’ve been sent 2 EGLD", "Your address");
});

test("an address in a stranger's URL is not taken for a link that is pasted in later", async (t) => {
  const { says, enter } = await visit(t, `?link&address=${people.friend.address}`);
  await enter(links[1]);
  await says("You’ve been sent 2 EGLD", "Your address");
});

test("a good link stays when a cut-off or wrong one is pasted over it", async (t) => {
  const { says, enter } = await visit(t, links[1]);
  await says("You’ve been sent 2 EGLD");
  await enter(links[1].slice(0, -9));
  await says("the link is cut short", "You’ve been sent 2 EGLD");
  await enter(links[1].slice(0, -9) + "0".repeat(9));
  await says("it is mistyped, or for another network", "You’ve been sent 2 EGLD");
});

test("a link that can't be used says to paste nothing where there is no field", async (t) => {
  const { says, text } = await visit(t, links[1].slice(0, -9) + "0".repeat(9));
  await says("We couldn’t check", "open it again");
  assert.doesNotMatch(await text(), /paste/);
});

test("a link that was claimed hands xPortal its address, and shows its receipt in a new tab", async (t) => {
  const it = await visit(t, links[2], CLIPBOARD);
  await it.enter(people.returner.address);
  await it.claim();
  await it.settle();
  await it.says("You received 2 EGLD", "Also ready to claim 7 REWARD");
  assert.equal(await copiedForXPortal(it), world.page + asking("returner"));
  const again = await it.page.context().newPage();
  await again.goto(links[2]);
  await again.getByText("You received").waitFor();
});

test("someone who closed the tab on a link's claim finds their receipt a year later", async (t) => {
  const { page, enter, claim, settle: paid } = await visit(t, links[3]);
  await enter(people.giftee.address);
  await page.route(/withResults/, (route) => route.abort());
  await claim();
  await paid();
  const later = await page.context().newPage();
  await page.close();
  await later.clock.setFixedTime(Date.now() + 365 * 86_400_000);
  await later.goto(links[3]);
  await later.getByText("You received").waitFor();
  await later.getByRole("link", { name: "View transaction" }).waitFor();
});

test("a signed claim that the network dropped is sent again, also after a reload, and is on its way only then", async (t) => {
  const { dropper } = people;
  const gateway = `${world.gateway}/**`;
  const meanwhile = () => it.page.route(gateway, (route) => route.abort());
  const it = await visit(t, "", { prepare: all(extension(dropper, { meanwhile }), noSponsor, withClock) });
  const nonce = await nonceOf(dropper);
  await it.button("DeFi Wallet").click();
  await it.claim();
  const hasLooked = () => it.requests.some((request) => request.url().includes("withResults"));
  await until("the first tries to fail", () => it.page.clock.fastForward(1_000).then(hasLooked));
  await it.says("Keep this page open");
  await it.page.route("**/transaction/send", (route) => route.abort());
  await it.page.unroute(gateway);
  await it.page.reload();
  await it.says("Keep this page open");
  assert.doesNotMatch(await it.text(), /It carries on/);
  await it.isAccessible();
  await it.page.unroute("**/transaction/send");
  await it.says("It carries on if you close this page");
  await it.settle();
  await it.says("You received 9 REWARD");
  assert.deepEqual([await balanceOf(dropper, token), await nonceOf(dropper)], [9n * ONE, nonce + 1]);
});

const loseAnswer = (route) => route.fetch().then(() => route.abort());

test("a sponsor whose answer is lost is asked again, and its payment is followed", async (t) => {
  const { page, says, claim, settle: paid } = await visit(t, asking("unanswered"));
  await page.route("**/harvest", loseAnswer, { times: 1 });
  await claim();
  await paid();
  await says("You received 9 REWARD");
});

test("when all of a sponsor's answers are lost, the page finds the tokens and stops asking for a wallet", async (t) => {
  const { page, text, claim, soonSays, requests } = await visit(t, asking("unaware"), { prepare: withClock });
  await page.route("**/harvest", loseAnswer);
  await claim();
  await soonSays("isn’t answering");
  // The page's first look must come before the tokens do.
  const sinceAsking = () => requests.slice(requests.findLastIndex((it) => it.url().endsWith("/harvest")));
  await until("a look", () =>
    sinceAsking()
      .find((it) => it.postData()?.includes("previewHarvest"))
      ?.response(),
  );
  await until("the tokens", () => blocks(1).then(() => balanceOf(people.unaware, token)));
  await soonSays("All claimed");
  assert.doesNotMatch(await text(), /Connect a wallet/);
});

test("a token that its issuer has paused or restricted has its true cause, and no button", async (t) => {
  const { page, says, button, isAccessible } = await visit(t, asking("held"));
  await says("issuer has paused all transfers", "issuer doesn’t allow it to be paid from here");
  assert.deepEqual(await page.locator("article .pill").allInnerTexts(), [
    "Token restricted",
    "Token paused",
    "Token restricted",
  ]);
  assert.equal(await button(/^Claim /).count(), 0);
  await isAccessible();
});

test("a wallet in another shard that is frozen while it signs sends nothing", async (t) => {
  const { frozen } = people;
  const wallet = extension(frozen, { meanwhile: () => freeze(frozen) });
  const { says, button, claim, sent } = await visit(t, "", { prepare: all(wallet, noSponsor) });
  await button("DeFi Wallet").click();
  await claim();
  await says("Address frozen");
  assert.equal(sent().length, 0);
});

test("of two grants, the headline has the sooner date", async (t) => {
  const { page, says } = await visit(t, asking("twice"));
  await says("in 3 months");
  assert.match(await page.locator("section.card").innerText(), /first part is available in 10 days/);
});

test("a ready grant's figure follows the clock", async (t) => {
  const { says, text, soonSays } = await visit(t, asking("stepper"), { prepare: withClock });
  await says("Ready to claim");
  const shown = Number(/Claim (\d+) REWARD/.exec(await text())[1]);
  await passTimeTo((await client.readTime(contract)) + 60n);
  await soonSays(`Claim ${shown + 1} REWARD`);
});

test("a deadline is seen to pass, and has no date that a later pause would move", async (t) => {
  const { url, deadline } = await makeLink(people.owner, { token, nonce: 0n, amount: ONE }, 60n);
  const { page, says, text, soonSays } = await visit(t, url, { prepare: withClock });
  await says("You’ve been sent 1 REWARD");
  await passTimeTo(deadline);
  await soonSays("Deadline passed");
  const before = await text();
  await ownerCalls("pause");
  await blocks(10);
  await ownerCalls("unpause");
  await page.goto(url);
  await page.getByText("Deadline passed").waitFor();
  assert.equal(await text(), before);
  assert.doesNotMatch(before, /\d:\d\d/);
});

test("an old receipt makes way for a new button", async (t) => {
  const {
    page,
    says,
    text,
    claim,
    settle: paid,
  } = await visit(t, asking("trickler"), { prepare: withClock });
  await claim();
  await paid();
  await blocks(1);
  await page.reload();
  await says("You received", "More becomes yours all the time");
  await page.clock.fastForward("11:00");
  await says(/Claim 0\.\d+ REWARD/);
  assert.doesNotMatch(await text(), /You received/);
});

test("a minimum for a token shuts out no NFT and no EGLD, and a spent budget says when to come back", async (t) => {
  const site = publish("thrifty", world.voucherFiles.nft, "--sponsor", world.thriftySponsor);
  await (await visit(t, site + asking("modest"))).says("0.005 EGLD", "NFT", "Network fee Paid for you");
  const first = await visit(t, site + asking("first"));
  await first.claim();
  await first.settle();
  const { says, isAccessible } = await visit(t, site + asking("second"));
  await says(
    "The free claims are used up for now",
    /come back after \d+ \w+ \d{4}, \d+:\d\d/,
    "Network fee about",
  );
  await isAccessible();
});

test("a Ledger that has locked itself is not said to have refused", async (t) => {
  const conduct = {};
  const device = ledger(Array(5).fill(people.device), conduct);
  const { says, button, claim } = await visit(t, "", { prepare: all(device, noSponsor) });
  await button("Ledger").click();
  await button("Account 1").click();
  await says("Claim 9 REWARD");
  conduct.asleep = true;
  await claim();
  await says("We can’t reach your Ledger", "enter its PIN");
});

test("a connection to xPortal that is lost after a claim is no error", async (t) => {
  const relay = await startRelay();
  const wallet = await appWallet(t, relay, people.phone);
  t.after(() => relay.close());
  const site = publish("connected", "--walletconnect", "test", "--walletconnect-relay", relay.url);
  const { page, says, button, claim, settle: paid } = await visit(t, site);
  await button("xPortal").click();
  const link = new URL(await page.getByRole("link", { name: "Open xPortal" }).getAttribute("href"));
  await wallet.pair(link.searchParams.get("uri"));
  await claim();
  await paid();
  await says("You received 9 REWARD", "All claimed", "Wallet erd1");
  await wallet.disconnect();
  await says("Address erd1");
  assert.equal(await page.getByRole("alert").count(), 0);
});

test("a stranger's escrow of 2²⁵⁶ units is shown as any link is, and changes nothing for others", async (t) => {
  const { url } = await makeLink(
    people.whale,
    { token: "HUGE-123456", nonce: 0n, amount: 2n ** 256n },
    86_400n,
  );
  const { says, enter } = await visit(t, url);
  await says("You’ve been sent 115,792,089", "units of HUGE-123456");
  await enter(people.giftee.address);
  await says("Ready to claim 115,792,089");
  await (await visit(t, asking("second"))).says("Claim 9 REWARD", "Paid for you");
});

test("a short description keeps its lines, and a grey or yellow logo gets a plate where it is faint", async (t) => {
  for (const [colour, colorScheme] of [
    ["#555555", "dark"],
    ["#aaaaaa", "light"],
    ["#f2c200", "light"],
  ]) {
    const disc = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 8 8"><circle cx="4" cy="4" r="3" fill="${colour}"/></svg>`;
    const site = publish(colour.slice(1), "--logo", saved("disc.svg", disc), "--description", "One\nTwo");
    const { page } = await visit(t, site, { colorScheme });
    const logo = page.locator("img:not(.unseen-yet)");
    assert.match(await logo.evaluate((it) => getComputedStyle(it).backgroundColor), /^rgb\(/, colour);
    assert.equal(await page.locator(".description p").innerText(), "One\nTwo");
  }
});
