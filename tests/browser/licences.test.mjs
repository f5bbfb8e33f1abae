// The page's build refuses a package whose licence does not fit its own.

import assert from "node:assert/strict";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";

import { licences } from "../../interaction/page/licences.mjs";
import { world } from "../client/kit.mjs";

function bundling(license) {
  const folder = `${world.folder}/node_modules/@walletconnect/core`;
  mkdirSync(folder, { recursive: true });
  writeFileSync(`${folder}/package.json`, JSON.stringify({ name: "core", version: "9", license }));
  return licences(world.folder, ["src/main.tsx", "node_modules/@walletconnect/core/dist/index.js"]);
}

test("WalletConnect's later licence, or none, stops the build", async () => {
  for (const license of ["SEE LICENSE IN LICENSE.md", "(MIT AND BUSL-1.1)", "GPL-2.0-only", undefined]) {
    await assert.rejects(bundling(license), /the licence of core 9 is not known to fit/);
  }
  assert.match(await bundling("(BUSL-1.1 OR MIT)"), /core 9/);
});

test("the built page carries WalletConnect under Apache-2.0", () => {
  const carried = readFileSync(
    new URL("../../interaction/page/dist/assets/licences.txt", import.meta.url),
    "utf8",
  );
  assert.match(carried, /^@walletconnect\/sign-client [\d.]+ \(Apache-2\.0\)\s+Apache License/m);
});
