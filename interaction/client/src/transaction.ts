// A transaction in the plain form that gateways, wallets and sdk-core's `newFromPlainObject` take.

import { blake2b } from "@noble/hashes/blake2.js";
import { base64 } from "@scure/base";

import { addressBytes } from "./address.js";
import { EGLD } from "./amount.js";
import { concat, fromHex, fromNumber, toHex, toNumber, utf8 } from "./bytes.js";
import type { Call } from "./calls.js";
import type { Contract } from "./contract.js";
import { ClaimsError } from "./errors.js";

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

const GUARDED = 2;

/** Asks the network nothing. Its gas limit pays for the data, and `executionGas` on top. */
export function buildTransaction(
  { address, network }: Contract,
  call: Call,
  { sender, guardian, nonce, executionGas }: Sender & { nonce: number; executionGas: bigint },
): Transaction {
  const { payment } = call;
  let { name, args } = call;
  let receiver = address;
  if (payment && payment.token !== EGLD) {
    const [token, amount, inner] = [utf8(payment.token), fromNumber(payment.amount), [utf8(name), ...args]];
    if (payment.nonce === 0n) {
      [name, args] = ["ESDTTransfer", [token, amount, ...inner]];
    } else {
      [name, args] = [
        "ESDTNFTTransfer",
        [token, fromNumber(payment.nonce), amount, addressBytes(address), ...inner],
      ];
      receiver = sender;
    }
  }
  const data = utf8([name, ...args.map((arg) => toHex(arg))].join("@"));
  const dataGas = network.baseGas + network.gasPerByte * BigInt(data.length);
  return {
    nonce,
    value: String(payment?.token === EGLD ? toNumber(fromNumber(payment.amount)) : 0n),
    receiver,
    sender,
    gasPrice: Number(network.gasPrice),
    gasLimit: Number(dataGas + (guardian ? network.guardianGas : 0n) + executionGas),
    data: base64.encode(data),
    chainID: network.chainId,
    version: 2,
    ...(guardian && { options: GUARDED, guardian }),
  };
}

/** Refuses what a wallet returned if it does something else. It may change gas, options and guardian. */
export function requireSame(asked: Transaction, signed: Transaction): void {
  if (signed.chainID !== asked.chainID) {
    throw new ClaimsError(
      "wrong-network",
      `the wallet signed for chain ${signed.chainID}, not ${asked.chainID}`,
    );
  }
  const changed = (["sender", "receiver", "value", "data"] as const).find(
    (field) => signed[field] !== asked[field],
  );
  if (changed) throw new ClaimsError("altered", `the wallet changed the transaction's ${changed}`);
  if (!signed.signature) throw new ClaimsError("altered", "the wallet did not sign the transaction");
}

/**
 * The hash of the node's protobuf form. Known before sending, it finds a transaction whose acceptance
 * was lost on the way back. sdk-core's function would bring a protobuf library into every page.
 */
export function transactionHash(signed: Transaction): string {
  const number = (field: number, value = 0) => (value ? [varint(field * 8), varint(value)] : []);
  const bytes = (field: number, value: Uint8Array) =>
    value.length > 0 ? [varint(field * 8 + 2), varint(value.length), value] : [];
  const address = (field: number, value?: string) => (value ? bytes(field, addressBytes(value)) : []);
  const value = BigInt(signed.value);
  const fields = [
    number(1, signed.nonce),
    // A sign byte, then at least one byte of magnitude.
    bytes(2, concat(Uint8Array.of(0), fromNumber(value, value === 0n ? 1 : undefined))),
    address(3, signed.receiver),
    address(5, signed.sender),
    number(7, signed.gasPrice),
    number(8, signed.gasLimit),
    bytes(9, base64.decode(signed.data ?? "")),
    bytes(10, utf8(signed.chainID)),
    number(11, signed.version),
    bytes(12, fromHex(signed.signature ?? "")),
    number(13, signed.options),
    address(14, signed.guardian),
    bytes(15, fromHex(signed.guardianSignature ?? "")),
    address(16, signed.relayer),
    bytes(17, fromHex(signed.relayerSignature ?? "")),
  ];
  return toHex(blake2b(concat(...fields.flat()), { dkLen: 32 }));
}

const varint = (value: number): Uint8Array =>
  value < 128
    ? Uint8Array.of(value)
    : concat(Uint8Array.of((value % 128) + 128), varint(Math.floor(value / 128)));
