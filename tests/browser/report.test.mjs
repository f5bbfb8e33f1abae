// A report of 1,000,000 tokens among 160 recipients, whose amounts have 18 decimals.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";

import { launch, localContext } from "../../interaction/page/browser.mjs";
import { world } from "../client/kit.mjs";

const browser = await launch();
after(() => browser.close());

async function open(width, colorScheme = "light") {
  const context = await localContext(browser, { viewport: { width, height: 740 }, colorScheme });
  const page = await context.newPage();
  await page.setContent(readFileSync(`${world.folder}/report.html`, "utf8"));
  return page;
}

const cellsOffScreen = (page) =>
  page.$$eval("td", (cells) => cells.filter((it) => it.getBoundingClientRect().right > innerWidth).length);

test("at 360 px a sum is on one line, with four decimals at most", async () => {
  const sums = await (await open(360)).$$eval("dd", (all) =>
    all.map(({ firstChild }) => {
      const range = document.createRange();
      range.selectNodeContents(firstChild);
      return [firstChild.textContent.trim(), range.getClientRects().length];
    }),
  );
  const expected = ["1,000,000", "21,538.4615…", "978,461.5384…", "978,461.5384…"];
  const onOneLine = expected.map((text) => [text, 1]);
  assert.deepEqual(sums, onOneLine);
});

test("every amount is on the screen, at any width", async () => {
  for (const width of [360, 700, 980]) {
    const page = await open(width);
    await page.getByText("Not harvested (159)").click();
    assert.equal(await page.locator("tbody tr:visible").count(), 160);
    assert.equal(await cellsOffScreen(page), 0, `at ${width} px`);
  }
});

test("on paper every row is there, within the margins and in dark ink", async () => {
  // The width of A4 within its margins.
  const page = await open(703, "dark");
  assert.equal(await page.locator("tbody tr:visible").count(), 1);
  await page.emulateMedia({ media: "print" });
  assert.equal(await page.locator("tbody tr:visible").count(), 160);
  assert.equal(await cellsOffScreen(page), 0);
  assert.equal(await page.$eval("td", (cell) => getComputedStyle(cell).color), "rgb(26, 32, 41)");
  const pages = (await page.pdf({ format: "A4" })).toString("latin1").match(/\/Type \/Page\b/g).length;
  assert.ok(pages >= 3 && pages <= 8, `${pages} pages`);
});
