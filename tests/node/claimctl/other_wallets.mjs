// Wallets that answer what `claimctl messages` prints: node other_wallets.mjs COMMAND ARGUMENT...
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";

const commands = {
  // The account's address, and what the extension's `signRaw` gives for each text.
  async polkadot(seed, ...texts) {
    const library = await import("@polkadot/util-crypto");
    const { u8aToHex, u8aWrapBytes } = await import("@polkadot/util");
    await library.cryptoWaitReady();
    const pair = library.sr25519PairFromSeed(Buffer.from(seed, "hex"));
    const sign = (text, id) => ({ id, signature: u8aToHex(library.sr25519Sign(u8aWrapBytes(text), pair)) });
    return [library.encodeAddress(pair.publicKey, 0), texts.map(sign)];
  },
  // A new passkey's registration, and its assertion for each challenge.
  async passkey(site, ...challenges) {
    const installer = fileURLToPath(new URL("../../../scripts/install-chromium", import.meta.url));
    const executablePath = execFileSync(installer, { encoding: "utf8" }).trim();
    const browser = await (await import("playwright-core")).chromium.launch({ executablePath });
    try {
      const page = await browser.newPage();
      // Every request is answered from here, and none is sent.
      await page.route("**", (route) => route.fulfill({ contentType: "text/html", body: "" }));
      await page.goto(`https://${site}/`);
      const devtools = await page.context().newCDPSession(page);
      await devtools.send("WebAuthn.enable");
      const abilities = { hasResidentKey: true, hasUserVerification: true, isUserVerified: true };
      const options = { protocol: "ctap2", transport: "internal", ...abilities };
      await devtools.send("WebAuthn.addVirtualAuthenticator", { options });
      return await page.evaluate(registerAndSign, challenges);
    } finally {
      await browser.close();
    }
  },
};

// Runs in the page.
async function registerAndSign(challenges) {
  const publicKey = PublicKeyCredential.parseCreationOptionsFromJSON({
    challenge: "AAAA",
    rp: { name: "Test" },
    user: { id: "AQ", name: "signer", displayName: "Signer" },
    pubKeyCredParams: [{ type: "public-key", alg: -7 }],
    authenticatorSelection: { residentKey: "required" },
  });
  const registration = (await navigator.credentials.create({ publicKey })).toJSON();
  const assertions = [];
  for (const challenge of challenges) {
    const publicKey = PublicKeyCredential.parseRequestOptionsFromJSON({ challenge, userVerification: "required" });
    assertions.push((await navigator.credentials.get({ publicKey })).toJSON());
  }
  return [registration, assertions];
}

const [command, ...rest] = process.argv.slice(2);
console.log(JSON.stringify(await commands[command](...rest)));
