import { type Contract } from "./contract.js";
import type { Vesting } from "./vesting.js";
export declare const Scheme: {
    readonly Ed25519: 0;
    readonly Secp256k1Sha256: 1;
    readonly Secp256k1DoubleSha256: 2;
    readonly Secp256k1Keccak: 3;
    readonly Secp256r1: 4;
    readonly Bls: 5;
    readonly BlsCommittee: 6;
    readonly MultiversXWallet: 7;
    readonly EthereumWallet: 8;
    readonly KleverWallet: 9;
    readonly Merkle: 10;
    readonly HashLock: 11;
    readonly Verifier: 12;
};
export interface Lock {
    scheme: number;
    key: Uint8Array;
}
export declare const sameLock: (left: Lock, right: Lock) => boolean;
export interface Escrow {
    id: bigint;
    funder: string;
    token: string;
    nonce: bigint;
    balance: bigint;
    deadline: bigint;
    cancelled: boolean;
    manager: string | undefined;
    startsAt: bigint | undefined;
    vesting: Vesting | undefined;
    rateLimit: {
        allowance: bigint;
        window: bigint;
        delay: bigint;
    } | undefined;
    queueGeneration: bigint;
    threshold: number;
    locks: Lock[];
    queueLength: number;
}
export declare function decodeEscrow(id: bigint, bytes: Uint8Array): Escrow;
export declare const readEscrow: (contract: Contract, id: bigint) => Promise<Escrow>;
export interface QueueEntry {
    recipient: string;
    destination: string;
    total: bigint;
    due: bigint;
}
/** The queue from its front to the recipient's first entry, or nothing if they have none. */
export declare function readQueueUpTo(contract: Contract, escrow: Escrow, recipient: string): Promise<QueueEntry[]>;
