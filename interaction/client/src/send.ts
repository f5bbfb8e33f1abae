// Sending a signed transaction, and following it to its end.

import type { Contract } from "./contract.js";
import { ClaimsError, hasCode } from "./errors.js";
import { request, requestOnce } from "./gateway.js";
import { type Outcome, outcomeOf, type Receipt } from "./outcome.js";
import { sleep } from "./time.js";
import { type Transaction, transactionHash } from "./transaction.js";

/** Returns the hash if it may have been accepted, and throws only if it surely was not. */
export async function send(contract: Contract, signed: Transaction): Promise<string> {
  const hash = transactionHash(signed);
  try {
    await requestOnce(contract.gateway, "transaction/send", signed);
  } catch (error) {
    if (hasCode(error, "rejected") && /invalid chain ?ID/i.test(error.reason)) {
      throw new ClaimsError("wrong-network", `the transaction is for chain ${signed.chainID}`);
    }
    // A used nonce may be this very transaction's, sent before.
    if (hasCode(error, "rejected") && !/nonce/i.test(error.reason)) throw error;
    // The first copy may have got through, so no answer to another proves anything.
    await request(contract.gateway, "transaction/send", signed).catch(() => undefined);
  }
  return hash;
}

/** What is known of a transaction now. */
export async function readOutcome(contract: Contract, hash: string): Promise<Outcome> {
  if (!/^[\da-f]{64}$/.test(hash))
    throw new ClaimsError("bad-value", "a transaction's hash is 64 hex digits");
  try {
    const route = `transaction/${hash}?withResults=true`;
    return outcomeOf(
      contract,
      (await request<{ transaction: Receipt }>(contract.gateway, route)).transaction,
    );
  } catch (error) {
    if (error instanceof ClaimsError) return { status: "unknown" };
    throw error;
  }
}

export interface FollowOptions {
  /** Milliseconds after which the outcome is `unknown`. Five minutes unless given. */
  patience?: number;
  /** Milliseconds between looks. One second unless given. */
  interval?: number;
}

/** Waits for proof, across shards and through a gateway's faults. It counts time, not blocks. */
export async function follow(
  contract: Contract,
  hash: string,
  options: FollowOptions = {},
): Promise<Outcome> {
  const giveUp = Date.now() + (options.patience ?? 300_000);
  for (;;) {
    const outcome = await readOutcome(contract, hash);
    if (outcome.status !== "unknown" || Date.now() >= giveUp) return outcome;
    await sleep(options.interval ?? 1000);
  }
}
