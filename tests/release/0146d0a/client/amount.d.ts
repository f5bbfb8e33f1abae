/** EGLD's id in the contract. */
export declare const EGLD = "EGLD-000000";
export interface Payment {
    token: string;
    /** 0 unless the token is of a collection. */
    nonce: bigint;
    /** In base units. */
    amount: bigint;
}
/** Base units as whole tokens, exactly: `1500n` with 3 decimals is "1.5". */
export declare function formatAmount(amount: bigint, decimals: number): string;
/** Whole tokens as base units. Refuses what it would have to round or guess. */
export declare function parseAmount(text: string, decimals: number): bigint;
export declare const min: (left: bigint, right: bigint) => bigint;
