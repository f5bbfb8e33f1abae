// What a receipt proves. A status of `success` proves nothing: a failed call can have it, and so does
// the sender shard's copy of a call that the contract has yet to see. Only logs count.

import { base64 } from "@scure/base";

import { addressOf } from "./address.js";
import type { Payment } from "./amount.js";
import { toNumber, toText } from "./bytes.js";
import { type Contract, inOtherShard } from "./contract.js";

interface Event {
  address: string;
  identifier: string;
  topics?: (string | null)[] | null;
}

interface Logged {
  logs?: { events?: Event[] | null } | null;
}

interface Result extends Logged {
  sender: string;
  receiver: string;
  data?: string;
  /** 1 for a promise. */
  callType?: number;
}

/** A gateway's `transaction/HASH?withResults=true`. */
export interface Receipt extends Logged {
  status: string;
  smartContractResults?: Result[] | null;
  receipt?: { data?: string } | null;
}

export interface Payout extends Payment {
  to: string;
}

/** `paid` is what has arrived, in the payee's own shard. */
export type Outcome =
  /** No proof yet, either way. With a `reason` it can't run as things stand, but may once that is mended. */
  | { status: "unknown"; reason?: string }
  /** Nothing moved but the fee. */
  | { status: "failed"; reason: string }
  | { status: "paid"; paid: Payout[] }
  /** A harvest joined a rate limit's queue. */
  | { status: "queued"; paid: Payout[] }
  /**
   * A payee could not take its tokens. `owedTo` has the recipients who can harvest them again. Unless
   * `stillOwed`, some left the books, and only the contract's owner can return those.
   */
  | { status: "bounced"; paid: Payout[]; owedTo: string[]; stillOwed: boolean }
  | { status: "opened"; escrow: bigint };

const PAYING = ["claimCollected", "escrowHarvested", "setAsideHarvested", "escrowRefunded"];
/** The second field of each is who is owed. They count only in a receipt that has one of `PAYING`. */
const RESTORING = ["harvestBounced", "harvestSetAside", "refundBounced", "claimAdded"];
const TRANSFERS = ["ESDTTransfer", "ESDTNFTTransfer", "MultiESDTNFTTransfer"];

const eventsOf = (logged: Logged) => logged.logs?.events ?? [];
const topic = (event: Event, index: number) => base64.decode(event.topics?.at(index) ?? "");
const errorIn = (logged: Logged) => eventsOf(logged).find((event) => event.identifier === "signalError");

/** The outcome of a wallet's call to the contract. */
export function outcomeOf(contract: Contract, receipt: Receipt): Outcome {
  const results = receipt.smartContractResults ?? [];
  const ours = (logged: Logged) => eventsOf(logged).filter((event) => event.address === contract.address);
  const named = (...names: string[]) =>
    [receipt, ...results].flatMap(ours).filter((event) => names.includes(toText(topic(event, 0))));
  const transfersIn = (logged: Logged) =>
    ours(logged)
      .filter((it) => TRANSFERS.includes(it.identifier))
      .flatMap(payouts);

  const [opened] = named("escrowOpened");
  if (opened) return { status: "opened", escrow: toNumber(topic(opened, 1)) };
  const queued = named("harvestQueued").length > 0;
  if (named(...PAYING).length === 0) {
    if (queued) return { status: "queued", paid: [] };
    if (named("harvestReleased").length > 0)
      return { status: "failed", reason: "the queued entry could not be paid" };
    return failureOf(
      receipt,
      results.filter((result) => result.receiver === contract.address),
    );
  }

  const sent = transfersIn(receipt);
  // An answer starts with "@". It carries unused gas, which may bounce too, and is no payout.
  const abroad = results.filter(
    (it) => it.sender === contract.address && inOtherShard(contract, it.receiver) && it.data?.[0] !== "@",
  );
  const arrived = abroad.filter((result) => !errorIn(result)).flatMap(transfersIn);
  const refused = abroad.filter((result) => errorIn(result));
  const local = sent.filter((payout) => !inOtherShard(contract, payout.to));
  if (local.length + arrived.length + refused.length < sent.length) return { status: "unknown" };

  // A promise that bounced is settled once its callback has reopened the books.
  const promised = refused.filter((result) => result.callType === 1).length;
  const restored = named(...RESTORING);
  if (restored.filter((event) => !eventsOf(receipt).includes(event)).length < promised)
    return { status: "unknown" };
  const paid = [...local, ...arrived];
  if (refused.length + restored.length > 0) {
    const owedTo = [...new Set(restored.map((event) => addressOf(topic(event, 2))))];
    return { status: "bounced", paid, owedTo, stillOwed: promised === refused.length };
  }
  if (paid.length === 0) return { status: "unknown" };
  return { status: queued ? "queued" : "paid", paid };
}

function failureOf(receipt: Receipt, calls: Result[]): Outcome {
  const error = [receipt, ...calls].map(errorIn).find(Boolean);
  if (error) return { status: "failed", reason: toText(topic(error, 1)) };
  // The node charged for it and did not run it.
  if (receipt.status === "invalid")
    return { status: "failed", reason: receipt.receipt?.data ?? "it is invalid" };
  return { status: "unknown" };
}

/** A transfer's topics are a token, a nonce and an amount for each payment, then the receiver. */
function payouts(event: Event): Payout[] {
  return Array.from({ length: Math.floor((event.topics?.length ?? 0) / 3) }, (_, index) => ({
    token: toText(topic(event, index * 3)),
    nonce: toNumber(topic(event, index * 3 + 1)),
    amount: toNumber(topic(event, index * 3 + 2)),
    to: addressOf(topic(event, -1)),
  }));
}
