// Claims through a page on this machine as a recipient with no wallet would, and prints what it says.

import { launch, localContext } from "./browser.mjs";

const [url, address] = process.argv.slice(2);
if (!url || !address) {
  console.error("usage: node claim.mjs PAGE_URL ADDRESS");
  process.exit(2);
}

const browser = await launch();
const page = await (await localContext(browser)).newPage();
page.setDefaultTimeout(180_000);
const oneLine = async (locator) => (await locator.innerText()).replace(/\s+/g, " ").trim();

/** The heading of the next screen that waits for the user, after the one that `left` matches. */
async function next(left) {
  const heading = page.locator(".card:not([aria-busy]) h2").filter({ hasNotText: left }).first();
  const alert = page.getByRole("alert");
  await heading.or(alert).first().waitFor();
  if ((await alert.count()) > 0) throw new Error(await oneLine(alert.first()));
  const text = await oneLine(heading);
  console.log(`The page says: ${text}`);
  return text;
}

try {
  await page.goto(url);
  await next(/^$/);
  await page.getByRole("textbox").fill(address);
  await page.keyboard.press("Enter");
  if (!(await next(/See what|been sent/)).startsWith("Ready to claim"))
    throw new Error("there is nothing to claim");
  const fee = await oneLine(page.locator("#fee"));
  if (!fee.includes("Paid for you")) throw new Error(`no sponsor pays for all of it (${fee})`);
  const button = page.getByRole("button", { name: /^Claim / });
  console.log(`Pressing "${await oneLine(button)}" (${fee})`);
  await button.click();
  if (!(await next(/^Ready to claim/)).startsWith("You received")) throw new Error("the claim was not paid");
} catch (error) {
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
} finally {
  await browser.close();
}
