import type { Payment } from "./amount.js";
import type { Lock, QueueEntry } from "./escrow.js";
import type { Voucher } from "./voucher.js";
export interface Call {
    name: string;
    args: Uint8Array[];
    payment?: Payment;
    /** Whom it pays, where that need not be the sender. A payout to another shard needs more gas. */
    payees?: string[];
    vouchers?: Voucher[];
}
export declare const CLAIM_TYPES: readonly ["Reward", "Airdrop", "Allocation", "Royalty"];
export type ClaimType = (typeof CLAIM_TYPES)[number];
/** The most payouts in one `harvestMany` or `release`. */
export declare const MAX_PAYOUTS = 32;
/** Collects the sender's claims in the ledger: of one type, or all. */
export declare function claim(type?: ClaimType): Call;
/** For the voucher's recipient to send. */
export declare const harvest: (voucher: Voucher) => Call;
/** For the voucher's recipient to send. Pays `destination`. */
export declare const harvestTo: (destination: string, voucher: Voucher) => Call;
/** For anyone to send. Pays the recipient. */
export declare const harvestFor: (voucher: Voucher) => Call;
export declare const previewHarvest: (voucher: Voucher) => Call;
/** For anyone to send. Pays each recipient; one bad voucher refuses all. */
export declare const harvestMany: (vouchers: Voucher[]) => Call;
/** For anyone to send. Pays these entries, which are the front of the escrow's queue. */
export declare const release: (escrow: bigint, entries: QueueEntry[]) => Call;
/** Opens a sealed escrow with no terms. By default every lock must open. */
export declare function openEscrow(payment: Payment, deadline: bigint, locks: Lock[], threshold?: number): Call;
/** The fewest calls by which `sender` harvests all of these vouchers. */
export declare function harvestAll(sender: string, vouchers: Voucher[]): Call[];
