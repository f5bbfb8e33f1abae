export interface Vesting {
    /** The share that unlocks at `start` is `upfront` ÷ 10 to the power of `upfrontDecimals`. */
    upfront: bigint;
    upfrontDecimals: number;
    start: bigint;
    cliff: bigint;
    end: bigint;
    step: bigint;
}
export declare function vestedAt(vesting: Vesting, total: bigint, time: bigint): bigint;
/** The first moment at which more than `amount` has unlocked, unless there is none. */
export declare function nextUnlock(vesting: Vesting, total: bigint, amount: bigint): bigint | undefined;
export interface Unlock {
    time: bigint;
    /** All that has unlocked by then. */
    amount: bigint;
}
/** The moments at which tokens unlock, in order. Of more than `most` steps it takes an even sample. */
export declare function schedule(vesting: Vesting, total: bigint, most?: number): Unlock[];
