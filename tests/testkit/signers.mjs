// The JavaScript signers of signers.py: node signers.mjs COMMAND ARGUMENT...
import { execFileSync } from "node:child_process";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";

const require = createRequire(import.meta.url);
const hex = (bytes) => Buffer.from(bytes).toString("hex");
const bytes = (text) => Buffer.from(text, "hex");

const VOUCHER_TYPE = [
  { name: "recipient", type: "string" },
  { name: "total", type: "uint256" },
  { name: "token", type: "string" },
  { name: "escrow", type: "uint64" },
  { name: "expiry", type: "uint64" },
];

async function polkadot(seed) {
  const library = await import("@polkadot/util-crypto");
  await library.cryptoWaitReady();
  return { library, pair: library.sr25519PairFromSeed(bytes(seed)) };
}

const commands = {
  async multiversx(secret, text) {
    const { Account, Message, UserSecretKey } = require("@multiversx/sdk-core");
    const account = new Account(UserSecretKey.fromString(secret));
    return hex(await account.signMessage(new Message({ data: Buffer.from(text) })));
  },
  async ethers(secret, text) {
    const { Wallet } = require("ethers");
    return (await new Wallet(secret).signMessage(text)).slice(2);
  },
  async aggregate(...signatures) {
    const bls = require("@multiversx/sdk-bls-wasm");
    await bls.init(bls.BLS12_381);
    const sum = new bls.Signature();
    sum.aggregate(signatures.map(bls.deserializeHexStrToSignature));
    return sum.serializeToHexStr();
  },
  async schnorr(secret, hash) {
    const { schnorr } = await import("@noble/curves/secp256k1.js");
    return hex(schnorr.sign(bytes(hash), bytes(secret), new Uint8Array(32)));
  },
  async sr25519Key(seed) {
    return hex((await polkadot(seed)).pair.publicKey);
  },
  async sr25519(seed, text) {
    // The gas of this check follows the signature's bits, so a fee is steady only with a steady nonce.
    globalThis.crypto.getRandomValues = (array) => array.fill(0);
    const { library, pair } = await polkadot(seed);
    const { u8aWrapBytes } = await import("@polkadot/util");
    return hex(library.sr25519Sign(u8aWrapBytes(text), pair));
  },
  async eip712(secret, salt, recipient, total, token, escrow, expiry) {
    const { Wallet } = require("ethers");
    const domain = { name: "mx-claims", version: "1", salt: `0x${salt}` };
    const voucher = { recipient, total, token, escrow, expiry };
    return (await new Wallet(secret).signTypedData(domain, { Voucher: VOUCHER_TYPE }, voucher)).slice(2);
  },
  // Prints the authenticator's data, the client's and the signature. `form` is "plain", "padded" for
  // client data with the field that Chrome adds at random, or "unverified" for a user who is only present.
  async passkey(pkcs8, rpId, challenge, form) {
    const installer = fileURLToPath(new URL("../../scripts/install-chromium", import.meta.url));
    const executablePath = execFileSync(installer, { encoding: "utf8" }).trim();
    const browser = await require("playwright-core").chromium.launch({ executablePath });
    try {
      const page = await browser.newPage();
      // Every request is answered from here, and none is sent.
      await page.route("**", (route) => route.fulfill({ contentType: "text/html", body: "" }));
      await page.goto(`https://${rpId}/`);
      const verified = form !== "unverified";
      const devtools = await page.context().newCDPSession(page);
      await devtools.send("WebAuthn.enable");
      const options = { protocol: "ctap2", transport: "usb", hasUserVerification: verified, isUserVerified: verified };
      const { authenticatorId } = await devtools.send("WebAuthn.addVirtualAuthenticator", { options });
      const privateKey = bytes(pkcs8).toString("base64");
      const credential = { credentialId: "AQ==", isResidentCredential: false, rpId, privateKey, signCount: 0 };
      await devtools.send("WebAuthn.addCredential", { authenticatorId, credential });
      const parts = await page.evaluate(askForAssertion, { challenge: [...bytes(challenge)], form });
      return parts.map(hex).join(" ");
    } finally {
      await browser.close();
    }
  },
};

// Runs in the page.
async function askForAssertion({ challenge, form }) {
  const publicKey = {
    challenge: new Uint8Array(challenge),
    allowCredentials: [{ type: "public-key", id: new Uint8Array([1]) }],
    userVerification: form === "unverified" ? "discouraged" : "required",
  };
  for (let tries = 0; tries < 200; tries++) {
    const { response } = await navigator.credentials.get({ publicKey });
    const padded = new TextDecoder().decode(response.clientDataJSON).includes("other_keys");
    if (padded === (form === "padded")) {
      const parts = [response.authenticatorData, response.clientDataJSON, response.signature];
      return parts.map((part) => [...new Uint8Array(part)]);
    }
  }
  throw new Error(`the browser made no ${form} assertion`);
}

const [command, ...rest] = process.argv.slice(2);
console.log(await commands[command](...rest));
