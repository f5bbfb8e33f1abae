import { type Contract } from "./contract.js";
import { type Lock } from "./escrow.js";
import { type Standing } from "./standing.js";
import { type Voucher } from "./voucher.js";
/** Whoever has it can take what the escrow holds. No error quotes it, and no request holds its secret. */
export interface Link {
    contract: string;
    escrow: bigint;
    secret: Uint8Array;
}
/** The secret of a new link, and the lock to open its escrow with. Save the secret first. */
export declare function newLinkKey(): {
    secret: Uint8Array;
    lock: Lock;
};
/** A URL of the claim page at `page`, or without one the form that `claimctl link make` writes. */
export declare function formatLink({ contract, escrow, secret }: Link, page?: string): string;
/** Whether the text is meant as a link, whole or not. */
export declare const looksLikeLink: (text: string) => boolean;
/** Takes either form, alone or inside a URL. */
export declare function parseLink(text: string): Link;
/**
 * What a link holds. With a recipient it also signs a voucher for them, so that nobody who sees the
 * transaction can turn it to another address. Anyone can send that voucher, so it stays here for now.
 */
export declare function readLink(contract: Contract, link: Link, recipient?: string): Promise<{
    standing: Standing;
    voucher?: Voucher;
}>;
