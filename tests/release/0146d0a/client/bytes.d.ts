import { bytesToHex, concatBytes, hexToBytes, utf8ToBytes } from "@noble/hashes/utils.js";
export { bytesToHex as toHex, concatBytes as concat, hexToBytes as fromHex, utf8ToBytes as utf8 };
export declare const toText: (bytes: Uint8Array) => string;
export declare const equal: (left: Uint8Array, right: Uint8Array) => boolean;
export declare const toNumber: (bytes: Uint8Array) => bigint;
/** Big-endian in `width` bytes, or without one in the fewest, which for zero is none. */
export declare function fromNumber(value: bigint, width?: number): Uint8Array;
/** Reads nested values in order. */
export declare class Reader {
    #private;
    constructor(bytes: Uint8Array);
    bytes(length: number): Uint8Array;
    u8(): number;
    u32(): number;
    u64(): bigint;
    buffer(): Uint8Array;
    amount(): bigint;
    option<T>(read: () => T): T | undefined;
    /** Items until the bytes end. */
    rest<T>(read: () => T): T[];
}
