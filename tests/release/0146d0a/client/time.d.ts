/** A block's time, which a node gives in seconds or, under Supernova, may give in milliseconds. */
export declare const blockSeconds: (time: bigint) => bigint;
export declare function requireSeconds(name: string, time: bigint): void;
export declare const sleep: (milliseconds: number) => Promise<void>;
