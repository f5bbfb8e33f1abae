// The client on a published site's files, with no browser.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";

import { readSettings, readSiteVouchers, voucherToJson } from "mx-claims-client";

import { world } from "../client/kit.mjs";

async function vouchersAt(site, address) {
  const settings = await readSettings(`${world.host}/${site}`);
  return (await readSiteVouchers(settings, address)).map(voucherToJson);
}

test("it finds the same vouchers in a site of either format", async () => {
  for (const voucher of world.vouchers) {
    assert.deepEqual(await vouchersAt("released", voucher.address), [voucher]);
    assert.deepEqual(await vouchersAt("site", voucher.address), [voucher]);
  }
  assert.deepEqual(await vouchersAt("site", world.stranger), []);
});

test("an entry that was altered, or a file of the other format, is damage and not nothing owed", async () => {
  const { folder, bits } = (await readSettings(`${world.host}/site`)).vouchers;
  const alterations = [(entry) => ({ ...entry, escrow: `${entry.escrow}0` }), () => world.vouchers[0]];
  for (const alter of alterations) {
    for (let number = 0; number < 2 ** bits; number++) {
      const path = `${world.folder}/site/${folder}/${number}.json`;
      writeFileSync(path, JSON.stringify(JSON.parse(readFileSync(path)).map(alter)));
    }
    await assert.rejects(vouchersAt("site", world.vouchers[0].address), { code: "bad-site" });
  }
});
