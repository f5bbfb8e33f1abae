import type { Contract } from "./contract.js";
import { type Outcome } from "./outcome.js";
import { type Transaction } from "./transaction.js";
/** Returns the hash if it may have been accepted, and throws only if it surely was not. */
export declare function send(contract: Contract, signed: Transaction): Promise<string>;
/** What is known of a transaction now. */
export declare function readOutcome(contract: Contract, hash: string): Promise<Outcome>;
export interface FollowOptions {
    /** Milliseconds after which the outcome is `unknown`. Five minutes unless given. */
    patience?: number;
    /** Milliseconds between looks. One second unless given. */
    interval?: number;
}
/** Waits for proof, across shards and through a gateway's faults. It counts time, not blocks. */
export declare function follow(contract: Contract, hash: string, options?: FollowOptions): Promise<Outcome>;
