// The browser's part of screenshots.py: node screenshots.mjs PNG [FOLDER]

import { launch, localContext } from "../../interaction/page/browser.mjs";
import { settle, world } from "../client/kit.mjs";

const [picture, folder] = process.argv.slice(2);
const PHONE = { width: 360, height: 740 };

const browser = await launch();
const context = await localContext(browser, { viewport: PHONE, locale: "en-GB", reducedMotion: "reduce" });
const page = await context.newPage();
const phones = [];

async function shoot(name, text, forPicture) {
  await page.getByText(text).first().waitFor();
  await page.mouse.move(0, 0);
  for (const colorScheme of ["light", "dark"]) {
    await page.emulateMedia({ colorScheme });
    if (colorScheme === forPicture) phones.push(await page.screenshot());
    for (const viewport of folder ? [{ width: 1200, height: 760 }, PHONE] : []) {
      await page.setViewportSize(viewport);
      await page.screenshot({
        path: `${folder}/${name}-${colorScheme}-${viewport.width}.png`,
        fullPage: true,
      });
    }
  }
}

const show = (name) => page.goto(`${world.page}?address=${world.people[name].address}`);
const claim = () => page.getByRole("button", { name: /^Claim / }).click();

try {
  await page.goto(world.page);
  await shoot("start", "See what you can claim");
  await page.goto(world.links[0]);
  await shoot("link", "been sent", "light");
  await page.getByRole("textbox").fill(world.people.nobody.address);
  await page.keyboard.press("Enter");
  await shoot("redeem", "Ready to claim");
  await page.goto(`${world.page}?address=erd1cut`);
  await shoot("mistyped", "valid address");
  await show("nobody");
  await shoot("nothing", "Nothing for");
  await show("several");
  await shoot("several", "Ready to claim");
  await claim();
  await shoot("wallets", "Connect a wallet");
  await show("grantee");
  await shoot("grant", "Ready to claim", "light");
  await claim();
  await shoot("sending", "On its way");
  await settle((await page.getByRole("link", { name: "View transaction" }).getAttribute("href")).slice(-64));
  await shoot("paid", "More to come", "dark");

  const images = phones.map((png) => `<img src="data:image/png;base64,${png.toString("base64")}">`);
  const style = "body{display:flex;gap:24px;margin:2px}img{border-radius:24px;outline:1px solid #8884}";
  const sheet = await context.newPage();
  await sheet.setViewportSize({ width: phones.length * (PHONE.width + 24) - 20, height: PHONE.height + 4 });
  await sheet.setContent(`<style>${style}</style>${images.join("")}`);
  await sheet.screenshot({ path: picture, omitBackground: true });
} finally {
  await browser.close();
}
