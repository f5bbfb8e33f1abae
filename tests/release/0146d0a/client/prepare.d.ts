import { type Call } from "./calls.js";
import { type Contract } from "./contract.js";
import { type Transaction } from "./transaction.js";
export interface Prepared {
    /** With consecutive nonces. */
    transactions: Transaction[];
    /** What they should cost together, in base units of EGLD. Unused gas comes back. */
    fee: bigint;
}
/** A fee to show before there is a wallet to try the call with. It knows no verifier's gas. */
export declare function estimateFee(contract: Contract, sender: string, call: Call): bigint;
/** Tries each call, so that none is signed which the contract would refuse or the sender can't afford. */
export declare function prepare(contract: Contract, sender: string, calls: Call[]): Promise<Prepared>;
