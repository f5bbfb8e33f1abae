// The one way in which a recipient can lose tokens. The contract pays a wallet that calls for itself with a
// plain transfer. If that wallet is frozen and in another shard, the transfer bounces where the contract
// can't see it, and the tokens are no longer owed.

import { base64 } from "@scure/base";

import { addressBytes } from "./address.js";
import { toHex, toText } from "./bytes.js";
import { type Contract, inOtherShard } from "./contract.js";
import { ClaimsError, hasCode } from "./errors.js";
import { readEscrow } from "./escrow.js";
import { readClaimToken } from "./standing.js";
import { isFrozen } from "./token.js";
import type { Transaction } from "./transaction.js";

/** Throws `frozen` for such a call. It reads the transaction itself, so it holds however that was built. */
export async function requireNotFrozen(contract: Contract, transaction: Transaction): Promise<void> {
  const { sender, receiver, data = "" } = transaction;
  if (receiver !== contract.address || !inOtherShard(contract, sender)) return;
  const [name = "", ...args] = toText(base64.decode(data)).toLowerCase().split("@");
  const paid = name === "claim" ? [{ token: await readClaimToken(contract), nonce: 0n }] : [];
  for (const id of new Set(escrowsThatPay(toHex(addressBytes(sender)), name, args))) {
    // The contract refuses a call for an escrow that it does not have.
    const escrow = await readEscrow(contract, BigInt(`0x0${id}`)).catch((error) =>
      hasCode(error, "refused") ? undefined : Promise.reject(error),
    );
    if (escrow) paid.push(escrow);
  }
  for (const { token, nonce } of paid) {
    if (await isFrozen(contract, sender, token, nonce)) {
      throw new ClaimsError(
        "frozen",
        `the issuer of ${token} has frozen ${sender}, which would lose its payout`,
      );
    }
  }
}

/** The escrows from which this call may pay its sender. All are in lower case, and all but the name in hex. */
function escrowsThatPay(sender: string, name: string, args: string[]): string[] {
  if (["harvest", "release", "refund"].includes(name)) return args.slice(0, 1);
  if (!["harvestfor", "harvestto", "harvestmany", "refundto"].includes(name)) return [];
  const ids: string[] = [];
  // Each voucher is a payee, an escrow, a total and an expiry. Among many, a count of its proofs follows.
  for (let start = 0; start < args.length; start += 5 + Number(`0x0${args[start + 4]}`)) {
    if (args[start] === sender) ids.push(args[start + 1] ?? "");
    if (name !== "harvestmany") break;
  }
  return ids;
}
