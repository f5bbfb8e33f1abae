// The site that `claimctl airdrop` leaves for a campaign.

import assert from "node:assert/strict";
import { test } from "node:test";

import { balanceOf, node, ONE, world } from "../client/kit.mjs";
import { extension } from "./mocks.mjs";
import { visit } from "./visit.mjs";

const { people, token, collection, nfts } = world;

test("tokens, NFTs and tranches are all behind one button", async (t) => {
  const { winner } = people;
  const { says, button, claim, settle, isAccessible } = await visit(t, "", { prepare: extension(winner) });
  await button("DeFi Wallet").click();
  await says("2 EGLD", "15 REWARD");
  assert.deepEqual(await button(/claim/i).allInnerTexts(), ["Claim everything"]);
  await isAccessible();
  await claim();
  await settle();
  await says(/You received .*15 REWARD/, "Not open yet");
  assert.equal(await balanceOf(winner, token), 15n * ONE);
  for (let nonce = 1; nonce <= nfts; nonce++) {
    const { tokenData } = await node(`address/${winner.address}/nft/${collection}/nonce/${nonce}`);
    assert.equal(tokenData.balance, "1");
  }
});
