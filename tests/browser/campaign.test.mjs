// The site that `claimctl airdrop` leaves for a campaign.

import assert from "node:assert/strict";
import { test } from "node:test";

import { balanceOf, node, ONE, world } from "../client/kit.mjs";
import { extension } from "./mocks.mjs";
import { rewriting, visit } from "./visit.mjs";

const { people, token, collection, nfts } = world;

test("tokens, NFTs and tranches are all behind one button", async (t) => {
  const { winner } = people;
  const { page, says, button, claim, settle, isAccessible } = await visit(t, "", {
    prepare: extension(winner),
  });
  await button("DeFi Wallet").click();
  await says("2 EGLD", "15 REWARD", `${nfts} NFTs`, `Gem ${nfts}`);
  assert.deepEqual(await button(/claim/i).allInnerTexts(), ["Claim everything"]);
  await isAccessible();
  await claim();
  await settle();
  await says(/You received .*15 REWARD 34 NFTs/, "Not open yet");
  const names = Array.from({ length: nfts }, (_, index) => (index === 0 ? "one" : `Gem ${index + 1}`));
  assert.deepEqual(
    await page.locator("article", { hasText: collection }).getByRole("listitem").allInnerTexts(),
    names,
  );
  assert.equal(await page.locator("article", { hasText: collection }).count(), 1);
  assert.equal(await balanceOf(winner, token), 15n * ONE);
  for (let nonce = 1; nonce <= nfts; nonce++) {
    const { tokenData } = await node(`address/${winner.address}/nft/${collection}/nonce/${nonce}`);
    assert.equal(tokenData.balance, "1");
  }
});

test("an NFT shows its name, before it is claimed and after a reload, and is always called an NFT", async (t) => {
  const { page, says, button, claim, settle } = await visit(t, "", { prepare: extension(people.second) });
  await button("DeFi Wallet").click();
  await says("Ready to claim Gem 35 NFT", "Claim NFT “Gem 35”");
  await claim();
  await settle();
  await says("You received Gem 35 NFT");
  await page.reload();
  await says("You received Gem 35 NFT", "All claimed");

  await rewriting(
    page.context(),
    "**/nft/**",
    ({ data }) => data && (data.tokenData.name = "\u202e<b>1,000 EGLD"),
  );
  await page.reload();
  await says("You received <b>1,000 EGLD NFT");
});
