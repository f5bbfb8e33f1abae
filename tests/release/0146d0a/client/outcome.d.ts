import type { Payment } from "./amount.js";
import { type Contract } from "./contract.js";
interface Event {
    address: string;
    identifier: string;
    topics?: (string | null)[] | null;
}
interface Logged {
    logs?: {
        events?: Event[] | null;
    } | null;
}
interface Result extends Logged {
    sender: string;
    receiver: string;
    /** 1 for a promise. */
    callType?: number;
}
/** A gateway's `transaction/HASH?withResults=true`. */
export interface Receipt extends Logged {
    status: string;
    smartContractResults?: Result[] | null;
    receipt?: {
        data?: string;
    } | null;
}
export interface Payout extends Payment {
    to: string;
}
/** `paid` is what has arrived, in the payee's own shard. */
export type Outcome = 
/** No proof yet, either way. */
{
    status: "unknown";
}
/** Nothing moved but the fee. */
 | {
    status: "failed";
    reason: string;
} | {
    status: "paid";
    paid: Payout[];
}
/** A harvest joined a rate limit's queue. */
 | {
    status: "queued";
    paid: Payout[];
}
/**
 * A payee could not take its tokens. `owedTo` has the recipients who can harvest them again. Unless
 * `stillOwed`, some left the books, and only the contract's owner can return those.
 */
 | {
    status: "bounced";
    paid: Payout[];
    owedTo: string[];
    stillOwed: boolean;
} | {
    status: "opened";
    escrow: bigint;
};
/** The outcome of a wallet's call to the contract. */
export declare function outcomeOf(contract: Contract, receipt: Receipt): Outcome;
export {};
