// A visit to the page. Every visit must end with no script error, no breach of the content security
// policy and no request beyond this machine.

import assert from "node:assert/strict";
import { after } from "node:test";

import axe from "axe-core";

import { launch, localContext } from "../../interaction/page/browser.mjs";
import { settle, until, world } from "../client/kit.mjs";

export const browser = await launch();
after(() => browser.close());

const OUR_WORDS = /escrow|voucher|harvest|\block(s|ed)?\b|\bledger\b/;

/** `prepare` gets the browser's context before the page loads. */
export async function visit(t, path = "", { prepare, waitUntil, ...options } = {}) {
  const phone = { viewport: { width: 360, height: 740 }, locale: "en-GB", timezoneId: "Asia/Tokyo" };
  const context = await localContext(browser, { ...phone, reducedMotion: "reduce", ...options });
  context.setDefaultTimeout(60_000);
  const [faults, requests, sockets, logs] = [[], [], [], []];
  context.on("request", (request) => requests.push(request));
  context.on("weberror", (error) => faults.push(`${error.error().message} ${error.error().stack}`));
  context.on("console", (message) => logs.push(message.text()));
  context.on("page", (opened) => opened.on("websocket", (socket) => sockets.push(socket.url())));
  await prepare?.(context);
  const page = await context.newPage();
  t.after(async () => {
    await context.close();
    assert.deepEqual([...faults, ...logs.filter((line) => /Content Security Policy/i.test(line))], []);
    assert.deepEqual(
      [...requests.map((it) => it.url()), ...sockets].filter(
        (url) => !/^(http|ws):\/\/(127\.0\.0\.1|localhost):/.test(url),
      ),
      [],
    );
  });
  await page.goto(new URL(path, world.page).href, { waitUntil });

  const text = async () => (await page.locator("body").innerText()).replace(/\s+/g, " ");
  const button = (name) => page.getByRole("button", { name });
  const pending = () =>
    page.evaluate(() =>
      Object.entries(localStorage)
        .filter(([key]) => key.startsWith("claims/pending/"))
        .flatMap(([, claim]) => JSON.parse(claim).hashes),
    );

  /** Waits until the page shows all of these. It must fit its width, and use none of our words. */
  async function says(...phrases) {
    let shown = "";
    const has = (phrase) => (phrase instanceof RegExp ? phrase.test(shown) : shown.includes(phrase));
    await until("the page", async () => (shown = await text()) && phrases.every(has)).catch(() =>
      assert.fail(`the page does not say ${phrases.filter((it) => !has(it)).join(", ")}, but: ${shown}`),
    );
    assert.doesNotMatch(shown, OUR_WORDS);
    assert.ok(
      await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth),
      "it is too wide",
    );
  }

  return {
    page,
    requests,
    sockets,
    logs,
    text,
    says,
    button,
    pending,
    /** With the page's clock installed, moves it on until the page shows this. */
    soonSays: (phrase) =>
      until(phrase, () => page.clock.fastForward(5_000).then(async () => (await text()).includes(phrase))),
    claim: () => button(/^Claim /).click(),
    sent: () =>
      requests.filter((it) => it.method() === "POST" && /transaction\/send|\/harvest$/.test(it.url())),
    async enter(typed) {
      await page.getByRole("textbox").fill(typed);
      await page.keyboard.press("Enter");
    },
    /** Makes the blocks that the page is waiting for, and returns the hashes. */
    async settle() {
      await says("On its way");
      const hashes = await pending();
      await settle(...hashes);
      return hashes;
    },
    async isAccessible() {
      if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axe.source);
      for (const colorScheme of ["dark", "light"]) {
        await page.emulateMedia({ colorScheme });
        // Only colours differ between the two. Fetching the style sheet is not axe's to do here.
        const rules = { preload: false, ...(colorScheme === "dark" && { runOnly: ["color-contrast"] }) };
        const { violations } = await page.evaluate((it) => window.axe.run(it), rules);
        assert.deepEqual(
          violations.map(({ id, nodes }) => `${colorScheme} ${id}: ${nodes.map((it) => it.html)}`),
          [],
        );
      }
    },
  };
}

export const asking = (name) => `?address=${world.people[name].address}`;

/** Hides the tab or shows it, as when its user goes to another app. A headless browser never does. */
export const setHidden = (page, hidden) =>
  page.evaluate((value) => {
    Object.defineProperty(document, "hidden", { value, configurable: true });
    document.dispatchEvent(new Event("visibilitychange"));
  }, hidden);

/** Holds these requests back until the function that it returns is called. */
export async function holding(context, pattern) {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await context.route(pattern, (route) => released.then(() => route.continue().catch(() => undefined)));
  return release;
}

/** Changes the JSON that a real server answers with. */
export const rewriting = (context, pattern, change) =>
  context.route(pattern, async (route) => {
    try {
      const response = await route.fetch();
      const json = await response.json();
      change(json, route.request());
      await route.fulfill({ response, json });
    } catch (error) {
      if (!/closed|disposed|ended/.test(error.message)) throw error;
    }
  });
