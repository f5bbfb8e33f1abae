// Sending a signed transaction, and following it to its end.

import { type Abortable, sleep, throwIfAborted } from "./abort.js";
import { obstacleTo, readAccount } from "./account.js";
import { shardOf } from "./address.js";
import { type Contract, inOtherShard, withSignal } from "./contract.js";
import { ClaimsError, hasCode } from "./errors.js";
import { requireNotFrozen } from "./frozen.js";
import { request, requestOnce } from "./gateway.js";
import { type Outcome, outcomeOf, type Receipt } from "./outcome.js";
import { type Transaction, transactionHash } from "./transaction.js";

/** A block had it and did not run it. No fee was taken, and the pool has dropped it. */
const LEFT_OUT = "not-executable-in-block";
/** One node's answer may be a block old, so a doubtful one must come this often. */
export const LOOKS = 5;
/** Milliseconds by which one node's receipts may lag behind another's. */
const LATEST_RECEIPT = 20_000;
export const USUAL_PATIENCE = 300_000;
export const OVERTAKEN = "another transaction of the sender took its nonce";

/** Returns the hash if it may have been accepted, and throws only if it surely was not. */
export async function send(contract: Contract, signed: Transaction): Promise<string> {
  await offer(contract, signed);
  return transactionHash(signed);
}

/** As `send`. False if no gateway has answered, so that it may never have left this device. */
export async function offer(contract: Contract, signed: Transaction): Promise<boolean> {
  throwIfAborted(contract.gateway.signal);
  await requireNotFrozen(contract, signed);
  try {
    await requestOnce(contract.gateway, "transaction/send", signed);
    return true;
  } catch (error) {
    if (hasCode(error, "rejected") && /invalid chain ?ID/i.test(error.reason)) {
      throw new ClaimsError("wrong-network", `the transaction is for chain ${signed.chainID}`);
    }
    if (hasCode(error, "rejected") && !isAboutNonce(error)) throw error;
    // The first copy may have got through, so no refusal of another proves that it did not.
    return request(contract.gateway, "transaction/send", signed).then(() => true, isAboutNonce);
  }
}

/** A used nonce may be this very transaction's, sent before. Either way, no further copy would help. */
const isAboutNonce = (error: unknown) => hasCode(error, "rejected") && /nonce/i.test(error.reason);

/** Offers a transaction again until the network has it. False if it still has not by the time `giveUp`. */
export async function deliver(
  contract: Contract,
  signed: Transaction,
  giveUp: number,
  interval = 1000,
): Promise<boolean> {
  for (;;) {
    if (await readReceipt(contract, transactionHash(signed))) return true;
    if (await offer(contract, signed).catch(unanswered)) return true;
    if (Date.now() >= giveUp) return false;
    await sleep(interval, contract.gateway.signal);
  }
}

/** What is known of a transaction now. */
export async function readOutcome(contract: Contract, hash: string): Promise<Outcome> {
  const receipt = await readReceipt(contract, hash);
  return receipt ? outcomeOf(contract, receipt) : { status: "unknown" };
}

type Found = Receipt & Transaction & { blockNonce?: number };

/** A receipt also has every field of its transaction. Null if the gateway says that it has none. */
async function readReceipt(contract: Contract, hash: string): Promise<Found | null | undefined> {
  if (!/^[\da-f]{64}$/.test(hash))
    throw new ClaimsError("bad-value", "a transaction's hash is 64 hex digits");
  try {
    const route = `transaction/${hash}?withResults=true`;
    return (await request<{ transaction: Found }>(contract.gateway, route)).transaction;
  } catch (error) {
    return hasCode(error, "rejected") && /not found/.test(error.reason) ? null : unanswered(error);
  }
}

function unanswered(error: unknown): undefined {
  if (!(error instanceof ClaimsError)) throw error;
}

export interface FollowOptions extends Abortable {
  /** Milliseconds after which the outcome is `unknown`. Five minutes unless given. */
  patience?: number;
  /** Milliseconds between looks. One second unless given. */
  interval?: number;
  /** With it, a transaction that lost its nonce to another fails, where it would stay `unknown`. */
  transaction?: Pick<Transaction, "sender" | "nonce"> | undefined;
}

/**
 * Waits for proof, across shards and through a gateway's faults. It counts time, not blocks.
 * If a block leaves the transaction out, it sends the same bytes again.
 */
export async function follow(given: Contract, hash: string, options: FollowOptions = {}): Promise<Outcome> {
  const contract = withSignal(given, options.signal);
  const giveUp = Date.now() + (options.patience ?? USUAL_PATIENCE);
  const stall: Stall = { looks: 0 };
  let [wasInBlock, overdueLooks] = [false, 0];
  for (let looks = 1; ; looks++) {
    const overdue = Date.now() > (stall.recordedAt ?? Infinity) + LATEST_RECEIPT;
    const receipt = await readReceipt(contract, hash);
    const outcome: Outcome = receipt ? outcomeOf(contract, receipt) : { status: "unknown" };
    if (outcome.status !== "unknown") return outcome;
    const isLeftOut = receipt?.status === LEFT_OUT;
    wasInBlock ||= Boolean(receipt && !isLeftOut && (receipt.blockNonce || receipt.status !== "pending"));
    // Another shard's pool shows one that its own shard has run as pending too.
    const isNowhere =
      overdue && !wasInBlock && (receipt ? !inOtherShard(contract, receipt.sender) : receipt === null);
    // A gateway also says "not found" when its nodes fail to answer.
    overdueLooks = isNowhere ? overdueLooks + 1 : 0;
    if ((overdue && isLeftOut) || overdueLooks === LOOKS) return { status: "failed", reason: OVERTAKEN };
    // Most are in a block long before it is worth asking why they wait.
    if (receipt && (isLeftOut || (receipt.status === "pending" && looks >= LOOKS))) {
      await examine(contract, hash, receipt, stall).catch(unanswered);
    } else if (receipt === null && options.transaction && looks >= LOOKS) {
      await watchNonce(contract, options.transaction, stall).catch(unanswered);
    }
    if (stall.reason && (stall.looks >= LOOKS || Date.now() >= giveUp)) {
      return { status: "unknown", reason: stall.reason };
    }
    if (Date.now() >= giveUp) return outcome;
    await sleep(options.interval ?? 1000, contract.gateway.signal);
  }
}

/** What is known of a transaction that has not run. */
interface Stall {
  /** Why it can't, and in how many looks in a row that was seen. */
  reason?: string | undefined;
  looks: number;
  /** The block by which its nonce was used, and when that block's receipts could first be read. */
  usedIn?: number;
  recordedAt?: number;
}

/** Returns the sender's account while the nonce is free. */
async function watchNonce(
  contract: Contract,
  { sender, nonce }: Pick<Transaction, "sender" | "nonce">,
  stall: Stall,
) {
  if (stall.recordedAt) return undefined;
  const account = await readAccount(contract, sender);
  if (account.nonce <= nonce) return account;
  // A nonce rises before the receipt exists, so it may be this transaction's own.
  stall.reason = undefined;
  stall.usedIn ??= account.block;
  const route = `network/status/${shardOf(sender, contract.network.shards)}`;
  const { status } = await request<{ status: { erd_nonce: number } }>(contract.gateway, route);
  if (status.erd_nonce >= stall.usedIn) stall.recordedAt = Date.now();
  return undefined;
}

async function examine(contract: Contract, hash: string, receipt: Found, stall: Stall) {
  const account = await watchNonce(contract, receipt, stall);
  stall.reason = account && obstacleTo(contract, account, receipt);
  stall.looks = stall.reason ? stall.looks + 1 : 0;
  if (!account || receipt.status !== LEFT_OUT) return;
  const signed = signedIn(receipt);
  if (transactionHash(signed) !== hash) return;
  await requireNotFrozen(contract, signed);
  await requestOnce(contract.gateway, "transaction/send", signed);
}

const SIGNED_FIELD =
  /^(nonce|value|receiver|sender|gas(Price|Limit)|data|chainID|version|options|guardian|\w*[sS]ignature)$/;

/** A receipt names the relayer otherwise than a transaction does. */
const signedIn = (receipt: Transaction & { relayerAddress?: string }): Transaction =>
  ({
    ...Object.fromEntries(Object.entries(receipt).filter(([field]) => SIGNED_FIELD.test(field))),
    relayer: receipt.relayerAddress,
  }) as Transaction;
