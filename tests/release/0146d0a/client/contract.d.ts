import { type Gateway } from "./gateway.js";
export interface Network {
    chainId: string;
    shards: number;
    gasPrice: bigint;
    /** The price of the gas that a contract's code uses. */
    executionPrice: bigint;
    baseGas: bigint;
    gasPerByte: bigint;
    guardianGas: bigint;
    maxGas: bigint;
}
export interface Contract {
    address: string;
    gateway: Gateway;
    network: Network;
}
export interface ConnectOptions {
    gateway: string;
    contract: string;
    /** Refuse a gateway of any other network. */
    chainId?: string;
    /** Milliseconds to wait for one answer, retries included. 15,000 unless given. */
    patience?: number;
}
export declare function connect(options: ConnectOptions): Promise<Contract>;
/** Every part of a view's answer. Throws `refused` with the contract's message. */
export declare function query(contract: Contract, name: string, args: Uint8Array[]): Promise<Uint8Array[]>;
/** The one part of a view's answer. */
export declare function view(contract: Contract, name: string, ...args: Uint8Array[]): Promise<Uint8Array>;
/** The time of the last block in the contract's shard. The device's clock may be wrong. */
export declare function readTime({ gateway, address, network }: Contract): Promise<bigint>;
export declare const inOtherShard: ({ address, network }: Contract, other: string) => boolean;
