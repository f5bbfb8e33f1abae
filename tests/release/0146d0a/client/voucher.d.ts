import { type Contract } from "./contract.js";
import { type Lock } from "./escrow.js";
export interface Entitlement {
    recipient: string;
    /** All that the recipient is owed from the escrow, with what they have had, in base units. */
    total: bigint;
    /** In Unix seconds, or 0 for never. */
    expiry: bigint;
}
export interface Voucher extends Entitlement {
    escrow: bigint;
    /** One for each lock, in order. An empty one leaves its lock shut. */
    proofs: Uint8Array[];
}
/** What ties a signature to one escrow on one network. */
export interface Scope {
    domain: Uint8Array;
    escrow: bigint;
    token: string;
}
export type Statement = Scope & Entitlement;
export interface Signer {
    lock: Lock;
    prove(statement: Statement): Promise<Uint8Array>;
}
export declare function entitlementBytes({ recipient, total, expiry }: Entitlement): Uint8Array;
export declare const voucherMessage: (statement: Statement) => Uint8Array;
/** What a wallet shows and signs. */
export declare const voucherText: ({ recipient, total, token, escrow, expiry, domain }: Statement) => string;
/** All that signing needs from the chain. It holds until a manager replaces the locks. */
export declare function readScope(contract: Contract, escrow: bigint): Promise<Scope & {
    locks: Lock[];
}>;
/** Puts the signer's proof at its lock. To co-sign, pass a voucher: its other proofs are kept. */
export declare function signVoucher(scope: Scope & {
    locks: Lock[];
}, what: {
    recipient: string;
    total: bigint;
    expiry?: bigint;
    escrow?: bigint;
    proofs?: Uint8Array[];
}, signer: Signer): Promise<Voucher>;
/** A voucher as a published site holds it, and as the sponsor takes it. */
export interface VoucherJson {
    address: string;
    escrow: string;
    total: string;
    expiry: string;
    proofs: string[];
}
export declare const voucherToJson: ({ recipient, escrow, total, expiry, proofs }: Voucher) => VoucherJson;
/** Takes that form, or a parsed line of claimctl's voucher file. */
export declare function voucherFromJson(json: unknown): Voucher;
