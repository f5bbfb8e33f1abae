/** The 32 bytes of an address. The error never quotes the text, which could be a secret. */
export declare function addressBytes(address: string): Uint8Array;
export declare const addressOf: (bytes: Uint8Array) => string;
/** Takes an address as people paste it: in any case, with spaces, line breaks or invisible marks. */
export declare const parseAddress: (text: string) => string;
export declare const isContract: (address: string) => boolean;
export declare function shardOf(address: string, shards: number): number;
