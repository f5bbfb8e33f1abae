// Small wallets behind the real providers. Each speaks its provider's protocol, and signs with sdk-core.

import { Transaction, TransactionComputer } from "@multiversx/sdk-core";
import { keccak_256 } from "@noble/hashes/sha3.js";

import { accountOf, hex, sign } from "../client/kit.mjs";

/**
 * `conduct` can `refuse`, do something `meanwhile`, `change` each transaction before it is signed, and have
 * a `guardian` sign too.
 */
export async function signAll(person, { refuse, meanwhile, change, guardian }, transactions) {
  await meanwhile?.();
  const signOne = async (plain) => ({
    ...(await sign(person, plain)),
    guardianSignature: guardian && (await sign(guardian, plain)).signature,
  });
  return refuse ? undefined : Promise.all(transactions.map((it) => signOne({ ...it, ...change })));
}

export const extension =
  (person, conduct = {}) =>
  async (context) => {
    await context.exposeFunction("extensionAnswers", async (type, data) => {
      conduct.asked?.push(type);
      await conduct.approval;
      if (type === "logout") return {};
      if (type === "connect") return conduct.refuse ? {} : { address: person.address, ...conduct.login };
      return (await signAll(person, conduct, data.transactions)) ?? { name: "CanceledError" };
    });
    await context.addInitScript(() => {
      window.multiversxWallet = {};
      addEventListener("message", async ({ data: { target, type, data } }) => {
        if (target !== "erdw-inpage") return;
        postMessage({
          target: "erdw-contentScript",
          type: `${type}Response`,
          data: await window.extensionAnswers(type, data),
        });
      });
    });
  };

/** The web wallet and xPortal speak the same messages. */
export const webWallet =
  (person, conduct = {}) =>
  (context) =>
    context.exposeFunction("walletAnswers", async ({ type, payload }) => {
      const answer = (data) => ({ type: type.replace("REQUEST", "RESPONSE"), payload: { data } });
      if (type === "LOGIN_REQUEST") return answer({ address: person.address, ...conduct.login });
      if (type === "FINALIZE_HANDSHAKE_REQUEST") conduct.sessions?.push(payload);
      if (type === "GUARD_TRANSACTIONS_REQUEST") {
        const guarded = async (it) => {
          // After a Ledger, both sign the transaction's hash.
          const bytes = new TransactionComputer().computeBytesForVerifying(
            Transaction.newFromPlainObject(it),
          );
          return { ...it, guardianSignature: hex(await accountOf(conduct.guardian).sign(bytes)) };
        };
        return answer(await Promise.all(payload.map(guarded)));
      }
      if (type !== "SIGN_TRANSACTIONS_REQUEST") return answer();
      const signed = await signAll(person, conduct, payload);
      return signed ? answer(signed) : { type: "CANCEL_RESPONSE", payload: {} };
    });

export const xPortal = (person, conduct) => async (context) => {
  await webWallet(person, conduct)(context);
  await context.addInitScript(() => {
    window.ReactNativeWebView = {
      async postMessage(text) {
        const data = JSON.stringify(await window.walletAnswers(JSON.parse(text)));
        dispatchEvent(new MessageEvent("message", { data }));
      },
    };
  });
};

/** The MultiversX app on a Ledger: takes a command's bytes, and gives the answer's. */
function ledgerApp(accounts, conduct) {
  let [account, text] = [0, ""];
  const ok = (...parts) => [...parts.flatMap((part) => [...part]), 0x90, 0];
  return async (command) => {
    const [instruction, data] = [command[1], Buffer.from(command.slice(5))];
    if (conduct.asleep) return [0x55, 0x15];
    if (instruction === 2) return ok([1, 0, 0, 1, 0, 22]);
    if (instruction === 3) return ok([62], Buffer.from(accounts[data.readUInt32BE(4)].address));
    if (instruction === 5) account = data.readUInt32BE(4);
    if (instruction !== 7) return ok();
    text = (command[2] === 0 ? "" : text) + data;
    if (!text.endsWith("}")) return ok();
    if (conduct.refuse) return [0x69, 0x85];
    return ok([64], await accountOf(accounts[account]).sign(keccak_256(Buffer.from(text))));
  };
}

/** A WebHID device. A message is its length and its bytes, in reports of 64 with a header of 5. */
export const ledger =
  (accounts, conduct = {}) =>
  async (context) => {
    await context.exposeFunction("ledgerAnswers", ledgerApp(accounts, conduct));
    await context.addInitScript(() => {
      let received = [];
      const device = Object.assign(new EventTarget(), {
        vendorId: 0x2c97,
        productId: 0x4011,
        async open() {
          if (this.opened) throw new DOMException("The device is already open.", "InvalidStateError");
          this.opened = true;
        },
        async close() {
          this.opened = false;
        },
        async sendReport(_, report) {
          received.push(...report.subarray(5));
          const length = received[0] * 256 + received[1];
          if (received.length < length + 2) return;
          const answer = await window.ledgerAnswers(received.slice(2, length + 2));
          received = [];
          const message = [0, answer.length, ...answer];
          for (let index = 0; message.length > 0; index++) {
            const out = new Uint8Array(64);
            out.set([...report.subarray(0, 3), 0, index, ...message.splice(0, 59)]);
            device.dispatchEvent(Object.assign(new Event("inputreport"), { data: new DataView(out.buffer) }));
          }
        },
      });
      const hid = Object.assign(new EventTarget(), {
        allowed: [],
        getDevices: async () => hid.allowed,
        requestDevice: async () => (hid.allowed = [device]),
      });
      Object.defineProperty(navigator, "hid", { value: hid });
    });
  };
