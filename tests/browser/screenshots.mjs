// The browser's part of screenshots.py: node screenshots.mjs PNG [FOLDER]

import { launch, localContext } from "../../interaction/page/browser.mjs";
import { settle, world } from "../client/kit.mjs";
import { startRelay } from "./relay.mjs";
import { LOGOS, LONG_DESCRIPTION, publishTo, saved } from "./sites.mjs";

const [picture, folder] = process.argv.slice(2);
const PHONE = { width: 360, height: 740 };

const relay = await startRelay();
const SHORT = "Thank you for testing with us. Your share of the community pool is ready.";
const LINKS = ["--contact", "help@example.org", "--terms", "https://example.org/terms"];
const BRANDS = {
  square: ["--title", "Orbit rewards", "--accent", "6d3df0", "--description", SHORT],
  wide: ["--title", "Community airdrop", "--accent", "ffe45c", "--description", LONG_DESCRIPTION, ...LINKS],
  tall: ["--title", "The first anniversary of the Droplet collective", "--accent", "e11d74", ...LINKS],
  pale: ["--title", "Lumen season one", "--accent", "d9f2ff", "--description", SHORT],
  grey: ["--title", "Slate", "--description", "Season one is over.\nClaim by the end of May."],
  yellow: ["--title", "Honey", "--accent", "f2c200"],
};
const ring = (colour) =>
  `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 8 8"><circle cx="4" cy="4" r="3" fill="none" stroke="${colour}"/></svg>`;
const logos = { ...LOGOS, grey: ring("#555555"), yellow: ring("#f2c200") };

function publish(brand) {
  const services = [
    "--sponsor",
    world.sponsor,
    "--walletconnect",
    "test",
    "--walletconnect-relay",
    relay.url,
  ];
  const look = ["--logo", saved(`${brand}.svg`, logos[brand]), ...BRANDS[brand]];
  publishTo(`host/campaigns/${brand}`, ...Object.values(world.voucherFiles), ...services, ...look);
  return new URL(`../${brand}/`, world.page).href;
}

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

const show = (site, name) => page.goto(`${site}?address=${world.people[name].address}`);
const press = (name) => page.getByRole("button", { name }).click();

async function tour(name, site) {
  await page.goto(site);
  await shoot(`${name}-start`, "See what you can claim");
  await show(site, "grantee");
  await shoot(`${name}-grant`, "Ready to claim");
}

try {
  const [square, wide, tall, pale, grey, yellow] = Object.keys(BRANDS).map(publish);
  for (const [name, site] of folder
    ? Object.entries({ plain: world.page, wide, tall, pale, grey, yellow })
    : [])
    await tour(name, site);

  await page.goto(world.links[0].replace(world.page, wide));
  await shoot("link", "been sent");
  await page.goto(world.links[0].replace(world.page, square));
  await shoot("gift", "been sent", "light");
  await press("xPortal");
  await shoot("app-link", "Connect in xPortal");
  await press("Show a QR code");
  await shoot("code", "Scan this");
  await page.goto(world.links[0]);
  await press("xPortal");
  await shoot("copy", "Open this in xPortal");
  await press("Cancel");
  await page.getByRole("textbox").fill(world.contract);
  await page.keyboard.press("Enter");
  await shoot("redeem", "Ready to claim");
  await page.goto(`${world.page}?address=erd1cut`);
  await shoot("mistyped", "valid address");
  await show(tall, "nobody");
  await shoot("nothing", "Nothing for");
  await show(square, "held");
  await shoot("token-paused", "Token paused");
  await show(square, "late");
  await shoot("late", "Deadline passed");
  await page.route("**/health*", async (route) => {
    const response = await route.fetch();
    await route.fulfill({ response, json: { ...(await response.json()), ok: false, budgetBackIn: 20_000 } });
  });
  await show(square, "grantee");
  await shoot("come-back", "come back after");
  await page.unrouteAll();
  await page.goto(world.links[1]);
  await page.getByText("been sent").waitFor();
  await page.getByRole("textbox").fill(world.links[1].slice(0, -9));
  await page.keyboard.press("Enter");
  await shoot("cut-paste", "cut short");
  await show(square, "collector");
  await shoot("nfts", "Ready to claim");
  await show(square, "several");
  await press(/^Claim /);
  await shoot("wallets", "Connect a wallet");
  await show(wide, "winner");
  await shoot("nft", "Ready to claim");
  await show(square, "grantee");
  await shoot("grant", "Ready to claim", "light");
  let release;
  const released = new Promise((resolve) => (release = resolve));
  await page.route("**/harvest", (route) => released.then(() => route.continue()));
  await press(/^Claim /);
  await shoot("sending", "Keep this page open");
  release();
  await shoot("following", "On its way");
  await settle((await page.getByRole("link", { name: "View transaction" }).getAttribute("href")).slice(-64));
  await shoot("paid", "More to come", "dark");
  await page.goto(world.links[1].replace(world.page, square));
  await page.getByRole("textbox").fill(world.people.nobody.address);
  await page.keyboard.press("Enter");
  await press(/^Claim /);
  await settle((await page.getByRole("link", { name: "View transaction" }).getAttribute("href")).slice(-64));
  await shoot("link-receipt", "All claimed");
  // As in another browser.
  await page.evaluate(() => [localStorage, sessionStorage].forEach((storage) => storage.clear()));
  await page.goto(world.links[1].replace(world.page, square));
  await shoot("link-used", "Link already used");

  const images = phones.map((png) => `<img src="data:image/png;base64,${png.toString("base64")}">`);
  const style = "body{display:flex;gap:24px;margin:2px}img{border-radius:24px;outline:1px solid #8884}";
  const sheet = await context.newPage();
  await sheet.setViewportSize({ width: phones.length * (PHONE.width + 24) - 20, height: PHONE.height + 4 });
  await sheet.setContent(`<style>${style}</style>${images.join("")}`);
  await sheet.screenshot({ path: picture, omitBackground: true });
} finally {
  await browser.close();
  relay.close();
}
