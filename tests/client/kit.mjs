// The world that a pytest test set up, and ways to act in it that don't go through the client.

import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";

import { Account, Address, Transaction, UserSecretKey } from "@multiversx/sdk-core";

export const world = JSON.parse(process.env.WORLD ?? "null");
export const ONE = 10n ** 18n;
export const hex = (bytes) => Buffer.from(bytes).toString("hex");
export const bytes = (digits) => Uint8Array.from(Buffer.from(digits, "hex"));

/** The test key of that name, as in testkit/signers.py. */
export const secretOf = (name) => Uint8Array.from(createHash("sha256").update(name).digest());

export const accountOf = ({ secret }) => new Account(UserSecretKey.fromString(secret));

/** Signs a plain transaction with sdk-core. */
export async function sign(person, plain) {
  const transaction = Transaction.newFromPlainObject(plain);
  transaction.signature = await accountOf(person).signTransaction(transaction);
  return transaction.toPlainObject();
}

export async function node(route, body) {
  const post = body && { method: "POST", body: JSON.stringify(body) };
  return (await (await fetch(`${world.gateway}/${route}`, post)).json()).data;
}

export const blocks = (count) => node(`simulator/generate-blocks/${count}`, {});

export const endow = ({ address }, balance) =>
  node("simulator/set-state", [{ address, balance: String(balance) }]);

export async function until(what, check) {
  for (const giveUp = Date.now() + 90_000; Date.now() < giveUp; await sleep(50)) {
    const found = await check();
    if (found) return found;
  }
  throw new Error(`gave up waiting for ${what}`);
}

export const inPool = (hash) => until(`${hash} to reach the pool`, () => node(`transaction/${hash}`));

/** Makes blocks until the transactions and all that they caused have run. */
export async function settle(...hashes) {
  for (const hash of hashes) await inPool(hash);
  for (const hash of hashes) {
    await until(`${hash} to run`, async () => {
      if ((await node(`transaction/${hash}/process-status`)).status !== "pending") return true;
      await blocks(1);
      return false;
    });
  }
}

export async function passTimeTo(time) {
  const { status } = await node("network/status/1");
  const missing = Math.ceil((Number(time) - status.erd_block_timestamp) / 6);
  if (missing > 0) await blocks(missing);
}

export const nonceOf = async ({ address }) => (await node(`address/${address}`)).account.nonce;

export async function balanceOf({ address }, token) {
  if (!token) return BigInt((await node(`address/${address}`)).account.balance);
  return BigInt((await node(`address/${address}/esdt/${token}`))?.tokenData.balance ?? 0);
}

async function transact(person, receiver, data, gasLimit) {
  const transaction = new Transaction({
    sender: new Address(person.address),
    receiver: new Address(receiver),
    nonce: BigInt(await nonceOf(person)),
    gasLimit,
    chainID: "chain",
    data: Buffer.from(data),
  });
  await settle((await node("transaction/send", await sign(person, transaction.toPlainObject()))).txHash);
}

export const ownerCalls = (data) => transact(world.people.owner, world.contract, data, 20_000_000n);

const SYSTEM_CONTRACT = "erd1qqqqqqqqqqqqqqqpqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqzllls8a5w6u";

/** The owner has issued the world's token. */
export async function freeze({ address }) {
  const data = `freeze@${hex(world.token)}@${new Address(address).toHex()}`;
  await transact(world.people.owner, SYSTEM_CONTRACT, data, 60_000_000n);
  await until("the freeze to arrive", async () => {
    await blocks(1);
    return (await node(`address/${address}/esdt/${world.token}`)).tokenData.properties?.startsWith("01");
  });
}

export const useNonce = (person) => transact(person, person.address, "", 50_000n);
