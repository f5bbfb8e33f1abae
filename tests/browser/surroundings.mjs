// The page under other hosts, browsers and languages, and in a tab that was left open.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { test } from "node:test";

import * as client from "mx-claims-client";

import { blocks, hex, ONE, secretOf, world } from "../client/kit.mjs";
import { extension } from "./mocks.mjs";
import { publish, saved } from "./sites.mjs";
import { asking, holding, setHidden, visit } from "./visit.mjs";

const { people } = world;
const link = world.links[4];

test("a host that serves the folder without its last slash works, and the secret still leaves", async (t) => {
  const host = createServer(async (request, response) => {
    const path = request.url.split("?")[0];
    const file = await fetch(
      world.page + (path.startsWith("/claim") ? path.slice("/claim/".length) : "missing"),
    );
    response.writeHead(file.status, { "content-type": file.headers.get("content-type") });
    response.end(await file.text());
  }).listen(0, "127.0.0.1");
  await once(host, "listening");
  t.after(() => host.close());
  const bare = `http://127.0.0.1:${host.address().port}/claim`;
  const { page, says } = await visit(t, link.replace(world.page, bare));
  await says("You’ve been sent 2 EGLD");
  assert.equal(page.url(), `${bare}/?link`);
});

test("the page is never blank: it says that it loads, or that it did not, and keeps the link", async (t) => {
  let release;
  const prepare = async (context) => (release = await holding(context, "**/assets/page-*.js"));
  const { page, says } = await visit(t, link, { prepare, waitUntil: "commit" });
  await says(world.title, "Loading…");
  release();
  await says("You’ve been sent 2 EGLD");

  await page.route("**/assets/page-*.js", (route) => route.abort(), { times: 1 });
  await page.goto("about:blank");
  await page.goto(link);
  await says("Part of this page didn’t load");
  await page.reload();
  await says("You’ve been sent 2 EGLD");
});

test("a wallet's script that is gone is named as the cause, and the reload keeps the link", async (t) => {
  const { page, says, button } = await visit(t, link, { prepare: extension(people.helper) });
  await page.route("**/assets/extension-*.js", (route) => route.fulfill({ status: 404 }), { times: 1 });
  await button("DeFi Wallet").click();
  await says("the site has been updated");
  await Promise.all([page.waitForEvent("load"), button("Reload the page").click()]);
  await button("DeFi Wallet").click();
  await says("Claim 2 EGLD");
});

test("a browser with only what iOS 15.4 has can claim", async (t) => {
  const prepare = (context) =>
    context.addInitScript(() => {
      for (const name of ["timeout", "any"]) delete AbortSignal[name];
      for (const name of ["toSorted", "toReversed", "toSpliced", "with"]) delete Array.prototype[name];
      for (const name of ["fromHex", "fromBase64"]) delete Uint8Array[name];
      for (const name of ["toHex", "toBase64"]) delete Uint8Array.prototype[name];
      delete Promise.withResolvers;
      delete Object.groupBy;
      delete URL.canParse;
    });
  const { says, claim, settle } = await visit(t, asking("elder"), { prepare });
  await claim();
  await settle();
  await says("You received 12.5 REWARD");
});

test("an older browser is told so", async (t) => {
  const prepare = async (context) => {
    await context.route("**/assets/page-*.js", (route) =>
      route.fulfill({ body: "newer syntax", contentType: "text/javascript" }),
    );
    // That error is this test's own.
    await context.addInitScript(() => addEventListener("error", (event) => event.preventDefault()));
  };
  await (await visit(t, "", { prepare })).says("This browser is too old");
});

test("numbers have the reader's own marks", async (t) => {
  const { says } = await visit(t, asking("several"), { locale: "de-DE" });
  await says("Total 1.000 REWARD", "Total 12,5 REWARD");
  await (await visit(t, asking("refuser"), { locale: "de-DE" })).says(/about 0,000\d+ EGLD/);
});

test("figures stay true after the browser has translated the page", async (t) => {
  // As Chrome does: each text node goes, for a new one inside <font>. This one ignores translate="no" too.
  const translate = () =>
    page.evaluate(() => {
      const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
      const nodes = [];
      while (walker.nextNode()) nodes.push(walker.currentNode);
      for (const it of nodes)
        it.replaceWith(Object.assign(document.createElement("font"), { textContent: it.data }));
    });
  const { page, says, text } = await visit(t, asking("trickler"));
  const shown = async () =>
    /Ready to claim ([\d.]+) .*Claim ([\d.]+) .*Available now ([\d.]+)/.exec(await text()).slice(1);
  await says("Available now");
  const [before] = await shown();
  await translate();
  await blocks(3);
  await setHidden(page, false);
  await says(new RegExp(`Available now (?!${before} )`));
  assert.equal(new Set(await shown()).size, 1);
});

test("a tab that was left open across a top-up finds the person who was added", async (t) => {
  const site = publish("growing");
  const { page, says } = await visit(t, site + asking("added"));
  const other = await visit(t, site);
  await says("Nothing for this address");
  await other.says("See what you can claim");

  const scope = await client.readScope(await client.connect(world), BigInt(world.escrows.drop));
  const signer = client.ed25519Signer(secretOf("signer"));
  const voucher = await client.signVoucher(
    scope,
    { recipient: people.added.address, total: 4n * ONE },
    signer,
  );
  const line = {
    ...client.voucherToJson(voucher),
    version: 1,
    escrow: world.escrows.drop,
    expiry: 0,
    domain: hex(scope.domain),
  };
  publish("growing", saved("added.jsonl", JSON.stringify(line)));

  await other.enter(people.added.address);
  await other.says("Claim 4 REWARD");
  await setHidden(page, false);
  await says("Claim 4 REWARD");
});
