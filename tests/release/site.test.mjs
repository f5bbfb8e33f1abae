// Today's page, on the settings and the vouchers of a release's site.

import { test } from "node:test";

import { asking, visit } from "../browser/visit.mjs";

test("the page finds a recipient's voucher", async (t) => {
  const { says } = await visit(t, asking("bob"));
  await says("Claim 20 REWARD");
});
