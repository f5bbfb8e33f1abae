// Claims through the real providers.

import assert from "node:assert/strict";
import { test } from "node:test";

import { balanceOf, blocks, endow, node, nonceOf, ONE, until, useNonce, world } from "../client/kit.mjs";
import { extension, ledger, webWallet, xPortal } from "./mocks.mjs";
import { asking, holding, rewriting, setHidden, visit } from "./visit.mjs";

const { people, token } = world;
const others = Array(6).fill(people.nobody);

const WALLETS = {
  "DeFi Wallet": [people.extension, extension],
  "Web Wallet": [people.web, webWallet],
  xPortal: [people.webview, xPortal],
  Ledger: [people.ledger, (person, conduct) => ledger([...others, person, ...others], conduct)],
};

for (const [name, [person, mock]] of Object.entries(WALLETS)) {
  test(`${name} is loaded on demand, can refuse, and claims for the fee that was shown`, async (t) => {
    const conduct = { asleep: true };
    const { says, text, button, claim, settle, sent, requests } = await visit(t, "", {
      prepare: mock(person, conduct),
    });
    const scripts = () => requests.filter((it) => it.url().endsWith(".js")).length;
    await says(name === "xPortal" ? "The app you are in" : name);
    const [before, balance] = [scripts(), await balanceOf(person)];
    await button(name).click();
    if (name === "Ledger") {
      await says("enter its PIN");
      conduct.asleep = false;
      await button(name).click();
      await button("More accounts").click();
      await button("Account 7").click();
    }
    await says("Claim 3 EGLD");
    assert.ok(scripts() > before);

    conduct.refuse = true;
    await claim();
    await says("You didn’t approve it in your wallet, so nothing was sent");
    assert.equal(sent().length, 0);
    conduct.refuse = false;
    const shown = Number(/Network fee about ([\d.]+) EGLD/.exec(await text())[1]);
    await claim();
    await settle();
    await says("You received 3 EGLD");
    const fee = Number(balance + 3n * ONE - (await balanceOf(person))) / 1e18;
    assert.ok(Math.abs(fee / shown - 1) < 0.08, `it cost ${fee}, and showed ${shown}`);
  });
}

test("one press claims from the ledger and from three escrows, by the sponsor and the wallet", async (t) => {
  const { says, button, claim, settle } = await visit(t, "", { prepare: extension(people.several) });
  const nonce = await nonceOf(people.several);
  await button("DeFi Wallet").click();
  await claim();
  assert.equal((await settle()).length, 4);
  await says(/You received .*319\.5 REWARD/, /You received .*3 EGLD .*It’s in/, "More to come");
  assert.equal(await balanceOf(people.several, token), (639n * ONE) / 2n);
  assert.equal(await nonceOf(people.several), nonce + 2);
});

test("a wallet that refuses to connect, is on another network or signs something else sends nothing", async (t) => {
  const conduct = { refuse: true };
  const { says, button, claim, sent } = await visit(t, "", { prepare: extension(people.refuser, conduct) });
  await button("DeFi Wallet").click();
  await says("Your wallet didn’t connect");
  Object.assign(conduct, { refuse: false, change: { chainID: "1" } });
  await button("DeFi Wallet").click();
  await claim();
  await says("Your wallet is on another network");
  conduct.change = { receiver: people.nobody.address };
  await claim();
  await says("signed something other than this claim");
  assert.equal(sent().length, 0);
});

test("a claim that fails on the chain says so, also when the answer to sending it was lost", async (t) => {
  const conduct = { change: { gasLimit: 3_000_000 } };
  const { page, says, button, claim, settle } = await visit(t, "", {
    prepare: extension(people.refuser, conduct),
  });
  await page.route("**/transaction/send", async (route) => {
    await node("transaction/send", route.request().postDataJSON());
    await route.fulfill({ status: 400, json: { data: null, error: "lowerNonceInTx", code: "bad_request" } });
  });
  await button("DeFi Wallet").click();
  await claim();
  await settle();
  await says("That didn’t go through", "No tokens moved", "Claim 3 EGLD");
});

test("a wallet with no EGLD is told so before it signs, and a friend's can pay the fee", async (t) => {
  const own = await visit(t, "", { prepare: extension(people.poor) });
  await own.button("DeFi Wallet").click();
  await own.says("too little EGLD for the network fee");
  await endow(people.poor, ONE);
  await setHidden(own.page, false);
  await until("the warning to go", async () => !/too little/.test(await own.text()));
  await endow(people.poor, 0n);

  const { says, button, claim, settle } = await visit(t, asking("poor"), {
    prepare: extension(people.helper),
  });
  await claim();
  await button("DeFi Wallet").click();
  await says("pays the fee. The tokens go to");
  await claim();
  await settle();
  await says("You received 3 EGLD");
  assert.equal(await balanceOf(people.poor), 3n * ONE);
});

test("a payout that bounces in another shard is not a payment", async (t) => {
  const prepare = async (context) => {
    await extension(people.helper)(context);
    await context.route(`${world.sponsor}/**`, (route) => route.abort());
    // As if the address were frozen only after the page had looked.
    await rewriting(context, "**/esdt/*", ({ data }) => (data.tokenData.properties = ""));
  };
  const { says, text, button, claim, settle, isAccessible } = await visit(t, asking("frozen"), { prepare });
  await claim();
  await button("DeFi Wallet").click();
  await claim();
  await settle();
  await says("The tokens came back", "still yours", "Claim 12.5 REWARD");
  assert.doesNotMatch(await text(), /You received/);
  await isAccessible();
});

test("a guarded account claims once its guardian has signed too", async (t) => {
  const conduct = {};
  const { says, button, claim, settle } = await visit(t, "", { prepare: xPortal(people.guarded, conduct) });
  await button("xPortal The app you are in").click();
  await claim();
  await says("Your account has a guardian");
  conduct.guardian = people.guardian;
  await claim();
  await settle();
  await says("You received 3 EGLD");
});

test("a guarded Ledger gets its guardian's signature from the Web Wallet", async (t) => {
  const person = people.guardedLedger;
  const prepare = async (context) => {
    await ledger([person, ...others])(context);
    await webWallet(person, { guardian: people.guardian })(context);
  };
  const { says, button, claim, settle, isAccessible } = await visit(t, "", { prepare });
  await button("Ledger").click();
  await button("Account 1").click();
  await claim();
  await says("Your guardian must approve it too");
  await isAccessible();
  await button("Open the Web Wallet").click();
  await settle();
  await says("You received 3 EGLD");
});

test("a wallet that uses its nonce before it signs is asked again, with a new one", async (t) => {
  let uses = 1;
  const nonce = await nonceOf(people.racer);
  const meanwhile = () => uses-- > 0 && useNonce(people.racer);
  const { says, button, claim, settle, sent } = await visit(t, "", {
    prepare: webWallet(people.racer, { meanwhile }),
  });
  await button("Web Wallet").click();
  await claim();
  await says("has sent something else since");
  assert.equal(sent().length, 0);
  await button("Open the Web Wallet").click();
  await settle();
  await says("You received 3 EGLD");
  assert.deepEqual(
    sent().map((it) => it.postDataJSON().nonce),
    [nonce + 1],
  );
});

test("a claim whose nonce goes to another on the way has failed, also after a reload", async (t) => {
  const { outrun } = people;
  const prepare = async (context) => {
    await extension(outrun)(context);
    await context.clock.install();
    await context.route("**/transaction/send", (route) => useNonce(outrun).then(() => route.continue()), {
      times: 1,
    });
  };
  const { page, says, text, button, claim, settle } = await visit(t, "", { prepare });
  await button("DeFi Wallet").click();
  await claim();
  await says("On its way");
  await page.reload();
  await says("On its way");
  const start = await page.evaluate(() => Date.now());
  await until("the end", () =>
    page.clock.fastForward(1_000).then(async () => !/On its way/.test(await text())),
  );
  await says("That didn’t go through", "Your wallet sent something else in its place", "Claim 3 EGLD");
  assert.ok((await page.evaluate(() => Date.now())) - start < 240_000);
  await claim();
  await button("DeFi Wallet").click();
  await claim();
  await settle();
  await says("You received 3 EGLD");
});

test("a wallet's window, and the list of devices, open in the tap and not after a download or a quote", async (t) => {
  const prepare = async (context) => {
    await webWallet(people.refuser, { refuse: true })(context);
    await ledger(others)(context);
    await context.addInitScript(() => {
      const { open } = window;
      window.open = (url, name) => open(url, (window.lastName = name));
    });
  };
  const { page, says, button, claim } = await visit(t, "", { prepare });
  const context = page.context();
  await says("Web Wallet");
  let release = await holding(context, "**/assets/*.js");
  await button("Ledger").click();
  await until("the list of devices", () => page.evaluate(() => navigator.hid.allowed.length));
  await button("Cancel").click();
  await Promise.all([context.waitForEvent("page"), button("Web Wallet").click()]);
  // From here on a browser would block any new one.
  const forbid = () =>
    page.evaluate(() => {
      window.allow = window.open;
      window.open = (url, name) => (url && name === window.lastName ? window.allow(url, name) : null);
    });
  await forbid();
  release();
  await says("Claim 3 EGLD");

  await page.evaluate(() => void (window.open = window.allow));
  release = await holding(context, "**/transaction/cost");
  await Promise.all([context.waitForEvent("page"), claim()]);
  await forbid();
  release();
  await says("You didn’t approve it in your wallet");
});

test("another wallet or account can be chosen, and the last one forgets the site", async (t) => {
  const [asked, sessions] = [[], []];
  const prepare = async (context) => {
    await extension(people.helper, { asked })(context);
    await webWallet(people.refuser, { sessions })(context);
  };
  const { says, button, claim } = await visit(t, asking("refuser"), { prepare });
  await claim();
  await button("DeFi Wallet").click();
  await says("pays the fee");
  await button("Use another wallet").click();
  await until("the extension to log out", () => asked.includes("logout"));
  await button("Web Wallet").click();
  await says("Wallet erd1", "Claim 3 EGLD");
  await button("Change").click();
  await button("Web Wallet").click();
  await says("Wallet erd1", "Claim 3 EGLD");
  await button("Use another wallet").click();
  await says("See what you can claim");
  assert.equal(new Set(sessions).size, 2);
});

test("a login as a multisig shows the multisig's claims, and a proposal is not sent for one", async (t) => {
  const conduct = {
    login: { multisig: people.multisig.address },
    change: { data: btoa("proposeAsyncCall") },
  };
  const { page, says, button, claim, sent } = await visit(t, "", {
    prepare: webWallet(people.helper, conduct),
  });
  await button("Web Wallet").click();
  await says("Multisig erd1qqqq", "Claim 12.5 REWARD", "pays the fee", "it must call claim");
  assert.equal(page.url(), world.page + asking("multisig"));
  await button("Change").click();
  conduct.login = { impersonate: people.refuser.address };
  await button("Web Wallet").click();
  await claim();
  await says("logged in as a multisig");
  assert.equal(sent().length, 0);
});

test("a login that is cancelled and begun again can sign", async (t) => {
  let approve;
  const conduct = { refuse: false, approval: new Promise((resolve) => (approve = resolve)), asked: [] };
  const { says, button, claim } = await visit(t, "", { prepare: extension(people.refuser, conduct) });
  await button("DeFi Wallet").click();
  await until("the first login", () => conduct.asked.length === 1);
  await button("Cancel").click();
  await button("DeFi Wallet").click();
  await until("the second login", () => conduct.asked.length === 2);
  approve();
  await says("Claim 3 EGLD");
  conduct.refuse = true;
  await claim();
  await says("You didn’t approve it");
  assert.deepEqual(conduct.asked, ["connect", "connect", "signTransactions"]);
});

test("a blocked pop-up is explained, and waiting for a wallet can be cancelled", async (t) => {
  const asked = [];
  const { page, says, button } = await visit(t, "", {
    prepare: (context) => context.exposeFunction("walletAnswers", ({ type }) => void asked.push(type)),
  });
  await button("Web Wallet").click();
  // A click is dropped if it comes while Playwright attaches to the wallet's new window.
  await until("the wallet to be asked", () => asked.includes("LOGIN_REQUEST"));
  await says("Connect in your wallet");
  await button("Cancel").click();
  await page.evaluate(() => (window.open = () => null));
  await button("Web Wallet").click();
  await says("Allow pop-ups for this site");
});

test("a claim beyond a rate limit is accepted, waits, and is paid though the one ahead of it bounces", async (t) => {
  const { page, says, text, button, claim, settle } = await visit(t, "", {
    prepare: extension(people.queued),
  });
  await button("DeFi Wallet").click();
  await says("As a safety measure, this is paid about 1 minute after");
  await claim();
  await settle();
  await says("Your claim is accepted", "In a safety wait");
  assert.equal(await balanceOf(people.queued, token), 0n);
  await blocks(4);
  await page.reload();
  await claim();
  await button("DeFi Wallet").click();
  await claim();
  await settle();
  await says("You received 5 REWARD");
  assert.match(await text(), /You received 5 REWARD It’s in your wallet now/);
  assert.equal(await balanceOf(people.queued, token), 5n * ONE);
});
