import type { Call } from "./calls.js";
import type { Contract } from "./contract.js";
export interface Transaction {
    nonce: number;
    value: string;
    receiver: string;
    sender: string;
    gasPrice: number;
    gasLimit: number;
    /** In base64. */
    data?: string | undefined;
    chainID: string;
    version: number;
    options?: number | undefined;
    guardian?: string | undefined;
    relayer?: string | undefined;
    signature?: string | undefined;
    guardianSignature?: string | undefined;
    relayerSignature?: string | undefined;
}
export interface Sender {
    sender: string;
    /** A guarded account's transaction must name its guardian, who signs it too. */
    guardian?: string | undefined;
}
/** Asks the network nothing. Its gas limit pays for the data, and `executionGas` on top. */
export declare function buildTransaction({ address, network }: Contract, call: Call, { sender, guardian, nonce, executionGas }: Sender & {
    nonce: number;
    executionGas: bigint;
}): Transaction;
/** Refuses what a wallet returned if it does something else. It may change gas, options and guardian. */
export declare function requireSame(asked: Transaction, signed: Transaction): void;
/**
 * The hash of the node's protobuf form. Known before sending, it finds a transaction whose acceptance
 * was lost on the way back. sdk-core's function would bring a protobuf library into every page.
 */
export declare function transactionHash(signed: Transaction): string;
