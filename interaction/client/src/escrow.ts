// An escrow, as the contract's views give it.

import { addressOf } from "./address.js";
import { equal, fromNumber, Reader, toText } from "./bytes.js";
import { type Contract, view } from "./contract.js";
import type { Vesting } from "./vesting.js";

export const Scheme = {
  Ed25519: 0,
  Secp256k1Sha256: 1,
  Secp256k1DoubleSha256: 2,
  Secp256k1Keccak: 3,
  Secp256r1: 4,
  Bls: 5,
  BlsCommittee: 6,
  MultiversXWallet: 7,
  EthereumWallet: 8,
  KleverWallet: 9,
  Merkle: 10,
  HashLock: 11,
  Verifier: 12,
} as const;

export interface Lock {
  scheme: number;
  key: Uint8Array;
}

export const sameLock = (left: Lock, right: Lock): boolean =>
  left.scheme === right.scheme && equal(left.key, right.key);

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
  rateLimit: { allowance: bigint; window: bigint; delay: bigint } | undefined;
  queueGeneration: bigint;
  threshold: number;
  locks: Lock[];
  queueLength: number;
}

export function decodeEscrow(id: bigint, bytes: Uint8Array): Escrow {
  const read = new Reader(bytes);
  return {
    id,
    funder: addressOf(read.bytes(32)),
    token: toText(read.buffer()),
    nonce: read.u64(),
    balance: read.amount(),
    deadline: read.u64(),
    cancelled: read.u8() !== 0,
    manager: read.option(() => addressOf(read.bytes(32))),
    startsAt: read.option(() => read.u64()),
    vesting: read.option(() => ({
      upfront: read.amount(),
      upfrontDecimals: read.u32(),
      start: read.u64(),
      cliff: read.u64(),
      end: read.u64(),
      step: read.u64(),
    })),
    rateLimit: read.option(() => ({ allowance: read.amount(), window: read.u64(), delay: read.u64() })),
    queueGeneration: read.u64(),
    threshold: read.u8(),
    locks: Array.from({ length: read.u32() }, () => ({ scheme: read.u8(), key: read.buffer() })),
    queueLength: read.u32(),
  };
}

export const readEscrow = async (contract: Contract, id: bigint): Promise<Escrow> =>
  decodeEscrow(id, await view(contract, "getEscrow", fromNumber(id)));

export interface QueueEntry {
  recipient: string;
  destination: string;
  total: bigint;
  due: bigint;
}

const PAGE = 100;

/** The queue from its front to the recipient's first entry, or nothing if they have none. */
export async function readQueueUpTo(
  contract: Contract,
  escrow: Escrow,
  recipient: string,
): Promise<QueueEntry[]> {
  const entries: QueueEntry[] = [];
  for (let offset = 0; offset < escrow.queueLength; offset += PAGE) {
    const args = [escrow.id, BigInt(offset), BigInt(PAGE)].map((number) => fromNumber(number));
    const read = new Reader(await view(contract, "getQueue", ...args));
    const page = read.rest(() => {
      read.u32();
      const [owner, destination] = [addressOf(read.bytes(32)), addressOf(read.bytes(32))];
      return { recipient: owner, destination, total: read.amount(), due: read.u64() };
    });
    for (const entry of page) {
      entries.push(entry);
      if (entry.recipient === recipient) return entries;
    }
  }
  return [];
}
