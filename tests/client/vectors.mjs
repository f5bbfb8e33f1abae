// The client against vectors/vouchers.json, whose proofs other programs made.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import { Message } from "@multiversx/sdk-core";
import { p256 } from "@noble/curves/nist.js";
import { secp256k1 } from "@noble/curves/secp256k1.js";
import * as client from "mx-claims-client";

import { accountOf, bytes, hex, secretOf } from "./kit.mjs";

const { vouchers } = JSON.parse(readFileSync(new URL("../../vectors/vouchers.json", import.meta.url)));
const VERIFIER = client.addressOf(new Uint8Array(32).fill(7));

const vectors = vouchers.map((vector) => {
  const [escrow, total, expiry] = [vector.escrow, vector.total, vector.expiry].map(BigInt);
  return { ...vector, statement: { ...vector, domain: bytes(vector.domain), escrow, total, expiry } };
});

/** Each entry that passes the filter, with its statement. There must be one for every voucher. */
function entries(list, filter) {
  const found = vectors.map(({ statement, [list]: all }) =>
    all.filter(filter).map((it) => ({ ...it, statement })),
  );
  assert.ok(found.length >= 3 && found.every((it) => it.length > 0));
  return found.flat();
}

test("the signed bytes and text are those of the vectors", () => {
  for (const { statement, entitlement, message, text } of vectors) {
    assert.equal(hex(client.entitlementBytes(statement)), entitlement);
    assert.equal(hex(client.voucherMessage(statement)), message);
    assert.equal(client.voucherText(statement), text);
  }
});

test("schemes have the vectors' numbers", () => {
  for (const { name, scheme } of entries("locks", () => true)) assert.equal(client.Scheme[name], scheme);
});

test("an ed25519 key and proof are OpenSSL's", async () => {
  const signer = client.ed25519Signer(secretOf("Ed25519"));
  for (const { statement, proof } of entries("locks", (it) => it.key === hex(signer.lock.key))) {
    assert.equal(hex(await signer.prove(statement)), proof);
  }
});

test("a wallet's proof is the one that sdk-core signs", async () => {
  const account = accountOf({ secret: hex(secretOf("MultiversXWallet")) });
  const signer = client.walletSigner(account.address.toBech32(), (data) =>
    account.signMessage(new Message({ data })),
  );
  for (const { statement, proof } of entries("locks", (it) => it.key === hex(signer.lock.key))) {
    assert.equal(hex(await signer.prove(statement)), proof);
  }
});

for (const name of [
  "Secp256k1Sha256",
  "Secp256k1DoubleSha256",
  "Secp256k1Keccak",
  "Secp256r1",
  "EthereumWallet",
]) {
  test(`${name} signs the hash that the vectors' proofs sign`, () => {
    const curve = name === "Secp256r1" ? p256 : secp256k1;
    for (const { statement, key, proof, form } of entries("locks", (it) => it.name === name)) {
      const format = form.startsWith("DER") ? "der" : "compact";
      const signature = bytes(format === "der" ? proof : proof.slice(0, 128));
      const options = { format, prehash: false, lowS: false };
      assert.ok(curve.verify(signature, client.ecdsaDigest(name, statement), bytes(key), options), form);
    }
  });
}

test("an EIP-712 signature becomes the vectors' proof, and only for its own account and voucher", () => {
  for (const { statement, key, signature, proof } of entries("verifiers", (it) => it.verifier === "eip712")) {
    assert.equal(hex(client.eip712Proof(statement, `0x${key}`, signature)), proof);
    assert.equal(hex(client.eip712Lock(VERIFIER, `0x${key}`).key), "07".repeat(32) + key);
    assert.throws(() => client.eip712Proof({ ...statement, total: 7n }, `0x${key}`, signature), /not by 0x/);
    assert.throws(() => client.eip712Proof(statement, `0x${key}`, `${signature}00`), /smart account/);
  }
});

test("an Ethereum address with a wrong checksum is refused", () => {
  client.eip712Lock(VERIFIER, "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed");
  assert.throws(() => client.eip712Lock(VERIFIER, "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAee"), /mistyped/);
});

test("a passkey's assertion becomes the vectors' proof, and only for its own key, site and voucher", () => {
  for (const { statement, ...it } of entries("verifiers", ({ verifier }) => verifier === "passkey")) {
    const passkey = { rpId: it.rpId, publicKey: bytes(it.key.slice(0, 66)) };
    const [authenticatorData, clientDataJSON, signature] = [
      it.authenticatorData,
      it.clientDataJSON,
      it.signature,
    ].map(bytes);
    const assertion = { authenticatorData, clientDataJSON, signature };
    assert.equal(hex(client.passkeyLock(VERIFIER, passkey).key), "07".repeat(32) + it.key);
    assert.equal(hex(client.passkeyProof(statement, passkey, assertion)), it.proof);

    const publicKey = p256.getPublicKey(secretOf("another"));
    const unverified = { ...assertion, authenticatorData: authenticatorData.with(32, 1) };
    assert.throws(
      () => client.passkeyProof({ ...statement, total: 7n }, passkey, assertion),
      /not of this voucher/,
    );
    assert.throws(
      () => client.passkeyProof(statement, { ...passkey, publicKey }, assertion),
      /another passkey/,
    );
    assert.throws(
      () => client.passkeyProof(statement, { ...passkey, rpId: "b.test" }, assertion),
      /not one of b/,
    );
    assert.throws(() => client.passkeyProof(statement, passkey, unverified), /did not verify/);
  }
});
