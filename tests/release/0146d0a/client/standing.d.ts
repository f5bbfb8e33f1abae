import { type Contract } from "./contract.js";
import { type Escrow, type QueueEntry } from "./escrow.js";
import type { Voucher } from "./voucher.js";
export type State = 
/** `delay` is the seconds that it would wait in the queue, being beyond a rate limit. */
{
    status: "ready";
    amount: bigint;
    delay?: bigint;
}
/** It waits in the queue. Once due, `release` with these `entries` pays it. */
 | {
    status: "queued";
    amount: bigint;
    at: bigint;
    entries?: QueueEntry[];
} | {
    status: "not-started" | "not-vested" | "ended" | "expired";
    at: bigint;
}
/** `short`: the escrow holds too little. `frozen`: the token's issuer has frozen the address. */
 | {
    status: "harvested" | "cancelled" | "capped" | "paused" | "short" | "frozen";
}
/** The contract would refuse the voucher, for example because a manager replaced the locks. */
 | {
    status: "invalid";
    reason: string;
};
export interface Standing {
    state: State;
    token: string;
    nonce: bigint;
    total: bigint;
    /** What the address has had. Undefined for the ledger, which keeps no record of it. */
    harvested: bigint | undefined;
    /** The chain's time when this was read. */
    now: bigint;
    escrow?: Escrow;
    cap?: bigint | undefined;
}
export declare const readPaused: (contract: Contract) => Promise<boolean>;
/** The address's claims in the ledger, summed. Undefined if it never had one. */
export declare function readLedger(contract: Contract, address: string): Promise<Standing | undefined>;
/** All that the contract knows about one recipient of an escrow. */
export interface Books {
    escrow: Escrow;
    now: bigint;
    paused: boolean;
    frozen: boolean;
    /** With anything set aside. */
    harvested: bigint;
    setAside: bigint;
    cap: bigint | undefined;
    /** Up to the recipient's entry. */
    queue: QueueEntry[];
}
export declare function readBooks(contract: Contract, id: bigint, recipient?: string): Promise<Books>;
/** Takes the proofs on trust. A reason that will last comes before one that will pass. */
export declare function standingOf(books: Books, { total, expiry }: {
    total: bigint;
    expiry: bigint;
}): Standing;
/** Where a voucher stands. It is `ready` only if the contract's own preview passes. */
export declare function readVoucher(contract: Contract, voucher: Voucher): Promise<Standing>;
