// How much of a total has unlocked, to the base unit as the contract works it out.

import { min } from "./amount.js";

export interface Vesting {
  /** The share that unlocks at `start` is `upfront` ÷ 10 to the power of `upfrontDecimals`. */
  upfront: bigint;
  upfrontDecimals: number;
  start: bigint;
  cliff: bigint;
  end: bigint;
  step: bigint;
}

export function vestedAt(vesting: Vesting, total: bigint, time: bigint): bigint {
  const { start, cliff, end, step } = vesting;
  if (time < start) return 0n;
  if (time >= end) return total;
  const upfront = (total * vesting.upfront) / 10n ** BigInt(vesting.upfrontDecimals);
  if (time < cliff) return upfront;
  const elapsed = time - start;
  return upfront + ((total - upfront) * (elapsed - (elapsed % step))) / (end - start);
}

/** The first moment at which more than `amount` has unlocked, unless there is none. */
export function nextUnlock(vesting: Vesting, total: bigint, amount: bigint): bigint | undefined {
  if (amount >= total) return undefined;
  let [low, high] = [vesting.start, vesting.end];
  while (low < high) {
    const middle = (low + high) / 2n;
    if (vestedAt(vesting, total, middle) > amount) high = middle;
    else low = middle + 1n;
  }
  return low;
}

export interface Unlock {
  time: bigint;
  /** All that has unlocked by then. */
  amount: bigint;
}

/** The moments at which tokens unlock, in order. Of more than `most` steps it takes an even sample. */
export function schedule(vesting: Vesting, total: bigint, most = 120): Unlock[] {
  const { start, cliff, end, step } = vesting;
  const stride = step * ((end - start - 1n) / step / BigInt(most) + 1n);
  const times = [start, cliff];
  for (let time = start + stride; time < end + stride; time += stride) {
    if (time > cliff) times.push(min(time, end));
  }
  const unlocks = times.map((time) => ({ time, amount: vestedAt(vesting, total, time) }));
  return unlocks.filter(({ amount }, index) => amount > (unlocks[index - 1]?.amount ?? 0n));
}
