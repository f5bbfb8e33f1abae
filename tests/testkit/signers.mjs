// The JavaScript signers of signers.py: node signers.mjs COMMAND ARGUMENT...
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);
const hex = (bytes) => Buffer.from(bytes).toString("hex");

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
};

const [command, ...rest] = process.argv.slice(2);
console.log(await commands[command](...rest));
