// xPortal from outside the app: through WalletConnect, and without it.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";

import jsQR from "jsqr";
import { PNG } from "pngjs";

import { balanceOf, ONE, until, world } from "../client/kit.mjs";
import { xPortal } from "./mocks.mjs";
import { appWallet, startRelay } from "./relay.mjs";
import { publish } from "./sites.mjs";
import { asking, setHidden, visit } from "./visit.mjs";

const { people, token } = world;
let relay, site;
before(async () => {
  relay = await startRelay();
  site = publish(
    "connected",
    "--title",
    "Spring",
    "--walletconnect",
    "test",
    "--walletconnect-relay",
    relay.url,
  );
});
after(() => relay.close());
const linkOn = (page, index) => world.links[index].replace(world.page, page);

/** Picks xPortal on a phone, and gives the wallet what the app link holds. */
async function openApp({ page, button }, wallet) {
  await button("xPortal").click();
  const link = new URL(await page.getByRole("link", { name: "Open xPortal" }).getAttribute("href"));
  assert.equal(link.origin + link.pathname, "https://xportal.app.link/wc");
  await wallet.pair(link.searchParams.get("uri"));
}

test("on a desktop, xPortal scans a code and claims a voucher and from the ledger", async (t) => {
  const wallet = await appWallet(t, relay, people.portal);
  const desktop = { viewport: { width: 1200, height: 800 }, colorScheme: "dark" };
  const { page, says, button, claim, settle, requests, sockets, isAccessible } = await visit(
    t,
    site,
    desktop,
  );
  await says("Scan a code with your phone");
  const touched = () => [requests.some((it) => it.url().includes("walletconnect")), sockets.length > 0];
  assert.deepEqual(touched(), [false, false]);
  await button("xPortal").click();
  const { data, width, height } = PNG.sync.read(await page.getByRole("figure").screenshot());
  assert.deepEqual(touched(), [true, true]);
  await isAccessible();
  await wallet.pair(jsQR(Uint8ClampedArray.from(data), width, height).data);
  await says("3 EGLD", "7 REWARD");
  await claim();
  assert.equal((await settle()).length, 2);
  await says("You received 3 EGLD 7 REWARD");
  assert.equal(await balanceOf(people.portal, token), 7n * ONE);

  assert.deepEqual(await page.evaluate(() => indexedDB.databases()), []);
  await button("Change").click();
  await until("the wallet to be told", () => wallet.sessions().length === 0);
});

test("on a phone, xPortal opens by its link and claims a link, though the socket drops meanwhile", async (t) => {
  const conduct = {};
  const wallet = await appWallet(t, relay, people.phone, conduct);
  const it = await visit(t, linkOn(site, 2));
  await openApp(it, wallet);
  await it.says("Claim 2 EGLD");
  assert.deepEqual([conduct.metadata.name, conduct.metadata.url], ["Spring", new URL(site).origin]);
  let hasSigned = false;
  conduct.meanwhile = async () => {
    await it.says("Approve it in your wallet", "Open xPortal");
    await setHidden(it.page, true);
    relay.setDown(true);
    hasSigned = true;
  };
  await it.claim();
  await until("the wallet to sign", () => hasSigned);
  relay.setDown(false);
  await setHidden(it.page, false);
  await it.settle();
  await it.says("You received 2 EGLD");
});

test("a refusal, another network and a changed transaction each read differently, and send nothing", async (t) => {
  const conduct = { refuse: true };
  const wallet = await appWallet(t, relay, people.refuser, conduct);
  const it = await visit(t, site);
  await openApp(it, wallet);
  await it.says("You didn’t approve the connection");
  Object.assign(conduct, { refuse: false, chain: "1" });
  await openApp(it, wallet);
  await it.says("Your wallet is on another network");
  conduct.chain = undefined;
  await openApp(it, wallet);
  await it.says("Claim 3 EGLD");
  conduct.refuse = true;
  await it.claim();
  await it.says("You didn’t approve it in your wallet, so nothing was sent");
  Object.assign(conduct, { refuse: false, change: { gasLimit: 9_000_000 } });
  await it.claim();
  await it.says("signed something other than this claim");
  assert.equal(it.sent().length, 0);
});

test("a connection that the wallet ends, or that the relay loses, is called lost and can be made again", async (t) => {
  t.after(() => relay.setDown(false));
  const conduct = {};
  const wallet = await appWallet(t, relay, people.refuser, conduct);
  const it = await visit(t, site + asking("refuser"), { prepare: (context) => context.clock.install() });
  const passing = (phrase) =>
    until(phrase, () =>
      it.page.clock.fastForward(1_000).then(async () => (await it.text()).includes(phrase)),
    );
  await it.claim();
  await openApp(it, wallet);
  await it.says("Use another wallet");
  conduct.meanwhile = () => wallet.disconnect();
  await it.claim();
  await it.says("The connection to xPortal was lost", "Connect a wallet to claim");

  await openApp(it, wallet);
  await it.says("Use another wallet");
  let isCut = false;
  conduct.meanwhile = () => relay.setDown((isCut = true));
  await it.claim();
  await until("the relay to go down", () => isCut);
  await passing("The connection to xPortal was lost");
  assert.equal(it.sent().length, 0);

  await it.button("xPortal").click();
  await passing("We can’t reach the service that connects to xPortal");
  await it.says("Copy link");
});

test("with no project id, a phone user copies the link, and claims it in the app's browser", async (t) => {
  const page = publish("plain");
  const it = await visit(t, linkOn(page, 3), { permissions: ["clipboard-read", "clipboard-write"] });
  await it.button("xPortal").click();
  await it.button("Copy link").click();
  await it.says("Open this in xPortal", "Copied");
  await it.isAccessible();
  const copied = await it.page.evaluate(() => navigator.clipboard.readText());
  assert.equal(copied, linkOn(page, 3));
  await it.page.evaluate(() => Object.defineProperty(navigator, "clipboard", { value: undefined }));
  await it.button("Copied").click();
  await it.says("Press and hold", copied);
  await it.button("Cancel").click();
  await it.says("You’ve been sent 2 EGLD");

  const inApp = await visit(t, copied, { prepare: xPortal(people.phone) });
  await inApp.button("xPortal The app you are in").click();
  await inApp.claim();
  await inApp.settle();
  await inApp.says("You received 2 EGLD");
});

test("another app's browser is not taken for xPortal", async (t) => {
  const prepare = (context) =>
    context.addInitScript(() => (window.ReactNativeWebView = { postMessage() {} }));
  const { says, text } = await visit(t, "", { prepare });
  await says("Phone app", "Web Wallet");
  assert.doesNotMatch(await text(), /The app you are in/);
});
