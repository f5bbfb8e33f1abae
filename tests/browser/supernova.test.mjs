// The page, on a gateway that answers as mainnet's do and leaves every transaction out once.

import assert from "node:assert/strict";
import { test } from "node:test";

import { balanceOf, endow, ONE, until, world } from "../client/kit.mjs";
import { extension } from "./mocks.mjs";
import { asking, visit } from "./visit.mjs";

const { people, token } = world;

test("the sponsor's claim is followed to its end", async (t) => {
  const { says, claim } = await visit(t, asking("sponsored"));
  await claim();
  await says("You received 3 REWARD", "All claimed");
  assert.equal(await balanceOf(people.sponsored, token), 3n * ONE);
});

test("a wallet's claim that can't run says why, and is paid once that is mended", async (t) => {
  const { payer } = people;
  const { says, button, claim, pending } = await visit(t, "", {
    async prepare(context) {
      await extension(payer)(context);
      await context.route(/withResults/, (route) => endow(payer, 0n).then(() => route.continue()), {
        times: 1,
      });
    },
  });
  await button("DeFi Wallet").click();
  await claim();
  await says("The network fee wasn’t covered", "Claiming again is safe");
  assert.equal(await balanceOf(payer, token), 0n);

  await endow(payer, ONE);
  await button("Check again").click();
  await says("You received 3 REWARD");
  await until("the end", async () => (await pending()).length === 0);
  assert.equal(await balanceOf(payer, token), 3n * ONE);
});
