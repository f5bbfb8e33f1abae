// The wallets' packages were written for Node.js, so import this before any of them. A bundler's
// injection would put these in the first view too.

import { Buffer } from "buffer";

const nextTick = (task: (...values: unknown[]) => void, ...values: unknown[]): void =>
  queueMicrotask(() => task(...values));

Object.assign(globalThis, { Buffer, global: globalThis, process: { env: {}, browser: true, nextTick } });
