import { type Contract } from "./contract.js";
export interface Token {
    id: string;
    /** "EGLD" only for the coin itself. A token that was issued under that ticker has its whole id. */
    ticker: string;
    /** Its issuer chose it, and another token can have the same. */
    name: string;
    /** Undefined if the network does not know the token. */
    decimals: number | undefined;
}
export declare function readToken(contract: Contract, id: string): Promise<Token>;
/**
 * Whether the token's issuer has frozen the address. A frozen wallet in another shard that calls for
 * its own tokens loses them, since the contract does not see that payout bounce.
 */
export declare function isFrozen(contract: Contract, address: string, token: string, nonce: bigint): Promise<boolean>;
