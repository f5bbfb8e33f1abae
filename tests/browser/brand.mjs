// A project's own look, links and terms.

import assert from "node:assert/strict";
import { test } from "node:test";

import { PNG } from "pngjs";

import { world } from "../client/kit.mjs";
import { LOGOS, LONG_DESCRIPTION, publish, saved } from "./sites.mjs";
import { asking, rewriting, visit } from "./visit.mjs";

test("text keeps its contrast with any accent, and a button keeps the accent where it can", async (t) => {
  let accent;
  const prepare = (context) => rewriting(context, "**/settings.json", (it) => Object.assign(it, { accent }));
  const { page, says, button, isAccessible } = await visit(t, asking("cliff"), { prepare });
  const colours = (locator) =>
    locator.evaluate((it) => [getComputedStyle(it).color, getComputedStyle(it).backgroundColor]);
  const luminance = (colour) =>
    colour
      .match(/\d+/g)
      .map((it) => (it / 255 <= 0.04045 ? it / 255 / 12.92 : ((it / 255 + 0.055) / 1.055) ** 2.4))
      .reduce((sum, it, index) => sum + it * [0.2126, 0.7152, 0.0722][index], 0);
  const contrast = (...pair) => {
    const [light, dark] = pair.map(luminance).toSorted((left, right) => right - left);
    return (light + 0.05) / (dark + 0.05);
  };
  const all = [
    "#ffffff",
    "#000000",
    "#777777",
    "#fff3a0",
    "#ffff00",
    "#00ff00",
    "#0000ff",
    "#0b1030",
    "#e8384f",
  ];
  for (accent of all) {
    await page.goto(world.page + asking("unsponsored"));
    await says("Claim 12.5 REWARD");
    for (const colorScheme of ["dark", "light"]) {
      await page.emulateMedia({ colorScheme });
      const [[label, fill], [ink], [, card]] = await Promise.all(
        [button(/^Claim /), button("Change"), page.locator(".card").first()].map(colours),
      );
      assert.ok(contrast(label, fill) >= 4.5 && contrast(ink, card) >= 4.5, `${accent} in ${colorScheme}`);
      if (accent === "#e8384f") assert.equal(fill, "rgb(232, 56, 79)");
    }
    if (accent === "#fff3a0") await isAccessible();
  }
});

test("a logo shows, gets a plate where it would vanish, and as an SVG runs no script even when opened", async (t) => {
  const hostile = LOGOS.wide.replace(
    ">",
    ' onload="window.ran = 1"><script>window.ran = 1; fetch("/ran")</script>',
  );
  const site = publish("wide", "--logo", saved("logo.svg", hostile), "--description", LONG_DESCRIPTION);
  const { page, says, button, requests, isAccessible } = await visit(t, site);
  await says("Thank you for a remarkable first year");
  await page.locator("img.dark-ink").waitFor();
  await isAccessible();
  const height = async () => (await page.locator("header").boundingBox()).height;
  const folded = await height();
  await button("Read more").click();
  assert.ok((await height()) > folded + 50);

  await page.goto(await page.locator("img").evaluate((it) => it.src));
  const { data } = PNG.sync.read(await page.screenshot());
  assert.ok(data.includes(Buffer.of(0xf2, 0xc2, 0, 255)), "its colours are drawn");
  assert.equal(await page.evaluate(() => window.ran), undefined);
  assert.ok(!requests.some((it) => it.url().endsWith("/ran")));
});

test("a chat that runs no script finds a card, whose picture is on the site", async (t) => {
  const logo = saved("logo.png", PNG.sync.write(new PNG({ width: 300, height: 200 })));
  const [url, description] = [new URL("../card/", world.page).href, '"><script>run()</script> {{title}}'];
  publish("card", "--logo", logo, "--site-url", url, "--title", world.title, "--description", description);
  const { page, says } = await visit(t, url, { javaScriptEnabled: false });
  await says("This page needs JavaScript");
  const tag = (name) => page.locator(`meta[property="og:${name}"]`).getAttribute("content");
  assert.deepEqual(await Promise.all(["title", "description", "url"].map(tag)), [
    world.title,
    description,
    url,
  ]);
  assert.equal(PNG.sync.read(Buffer.from(await (await fetch(await tag("image"))).arrayBuffer())).width, 300);
});

test("terms are accepted before a claim, and the organiser can be reached", async (t) => {
  const terms = "https://spring.test/legal?v=2#terms";
  const site = publish(
    "terms",
    "--terms",
    terms,
    "--contact",
    "help@spring.test",
    "--sponsor",
    world.sponsor,
  );
  const { page, says, claim, enter, button, settle, sent, isAccessible } = await visit(
    t,
    site + asking("capped"),
  );
  const href = (name) => page.getByRole("main").getByRole("link", { name }).getAttribute("href");
  await says("Limit reached");
  assert.equal(await href("Contact the organiser"), "mailto:help@spring.test");
  await button("Change").click();
  await enter(world.people.signer.address);
  await claim();
  await says("Accept the terms first");
  assert.deepEqual([await href("terms"), sent().length], [terms, 0]);
  await isAccessible();
  await page.getByRole("checkbox").check();
  await claim();
  await settle();
  await says("You received 12.5 REWARD");
});
