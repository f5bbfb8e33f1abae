// The client makes EIP-712 and passkey proofs in a browser, and the contract pays them.

import assert from "node:assert/strict";
import { test } from "node:test";

import { build } from "esbuild";
import { Wallet } from "ethers";

import { balanceOf, hex, secretOf, settle, sign, world } from "../client/kit.mjs";
import { browser } from "./visit.mjs";
import { localContext } from "../../interaction/page/browser.mjs";

const { owner, nobody, early } = world.people;
const stdin = { contents: 'export * from "mx-claims-client"', resolveDir: import.meta.dirname };
const { outputFiles } = await build({ stdin, bundle: true, write: false, globalName: "claims" });

/** An app's own page, with the client in it. WebAuthn needs a host's name, and not an address. */
async function appPage(t) {
  const context = await localContext(browser);
  t.after(() => context.close());
  const page = await context.newPage();
  await page.exposeFunction("ownerSigns", (transaction) => sign(owner, transaction));
  await page.exposeFunction("settle", settle);
  await page.goto(`${world.page.replace("127.0.0.1", "localhost")}../`);
  await page.addScriptTag({ content: outputFiles[0].text });
  return page;
}

/** Runs in the page: opens an escrow behind `window.signer`, and harvests a rising total from it. */
async function harvestInPage({ gateway, contract: address, token, people, recipient, rounds }) {
  const { claims, signer } = window;
  const contract = await claims.connect({ gateway, contract: address, patience: 60_000 });
  const run = async (call) => {
    const { transactions } = await claims.prepare(contract, people.owner.address, [call]);
    const hash = await claims.send(contract, await window.ownerSigns(transactions[0]));
    await window.settle(hash);
    return claims.follow(contract, hash);
  };
  const deadline = (await claims.readTime(contract)) + 3600n;
  const { escrow } = await run(
    claims.openEscrow({ token, nonce: 0n, amount: 100n }, deadline, [signer.lock]),
  );
  const scope = await claims.readScope(contract, escrow);
  const states = [];
  let voucher;
  for (let total = 1n; total <= rounds; total++) {
    voucher = await claims.signVoucher(scope, { recipient, total, expiry: deadline }, signer);
    states.push((await claims.readVoucher(contract, voucher)).state.status);
  }
  const forged = (await claims.readVoucher(contract, { ...voucher, total: 99n })).state.status;
  return { states: [...new Set(states)], forged, outcome: (await run(claims.harvestFor(voucher))).status };
}

const PAID = { states: ["ready"], forged: "invalid", outcome: "paid" };

test("an Ethereum wallet's typed data opens an eip712 lock", async (t) => {
  const page = await appPage(t);
  const wallet = new Wallet(`0x${hex(secretOf("ethereum"))}`);
  await page.exposeFunction("ethereumAnswers", ({ method, params: [account, json] }) => {
    const { domain, types, primaryType, message } = JSON.parse(json);
    assert.deepEqual([method, account], ["eth_signTypedData_v4", wallet.address]);
    return wallet.signTypedData(domain, { [primaryType]: types[primaryType] }, message);
  });
  await page.evaluate(
    ([verifier, account]) => {
      window.signer = window.claims.eip712Signer(verifier, account, { request: window.ethereumAnswers });
    },
    [world.verifiers.eip712, wallet.address],
  );
  assert.deepEqual(
    await page.evaluate(harvestInPage, { ...world, recipient: nobody.address, rounds: 3 }),
    PAID,
  );
  assert.equal(await balanceOf(nobody, world.token), 3n);
});

test("a new passkey opens a passkey lock", async (t) => {
  const page = await appPage(t);
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("WebAuthn.enable");
  await devtools.send("WebAuthn.addVirtualAuthenticator", {
    options: {
      protocol: "ctap2",
      transport: "internal",
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
    },
  });
  await page.evaluate(async (verifier) => {
    window.signer = window.claims.passkeySigner(verifier, await window.claims.createPasskey("Treasury"));
  }, world.verifiers.passkey);
  // Half of all signatures have a high s, and Chromium adds a field to some of its client data.
  assert.deepEqual(
    await page.evaluate(harvestInPage, { ...world, recipient: early.address, rounds: 8 }),
    PAID,
  );
  assert.equal(await balanceOf(early, world.token), 8n);
});
