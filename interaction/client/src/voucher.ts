// Vouchers, and the one place where the signed bytes are built.

import { addressBytes, type AddressLike, parseAddress } from "./address.js";
import { concat, fromHex, fromNumber, toHex, utf8 } from "./bytes.js";
import { type Contract, view } from "./contract.js";
import { ClaimsError } from "./errors.js";
import { type Lock, readEscrow, sameLock } from "./escrow.js";
import { requireSeconds } from "./time.js";

export interface Entitlement {
  recipient: string;
  /** All that the recipient is owed from the escrow, with what they have had, in base units. */
  total: bigint;
  /** In Unix seconds, or 0 for never. */
  expiry: bigint;
}

export interface Voucher extends Entitlement {
  escrow: bigint;
  /** One for each lock, in order. An empty one leaves its lock shut. */
  proofs: Uint8Array[];
}

/** What ties a signature to one escrow on one network. */
export interface Scope {
  domain: Uint8Array;
  escrow: bigint;
  token: string;
}

export type Statement = Scope & Entitlement;

export interface Signer {
  lock: Lock;
  prove(statement: Statement): Promise<Uint8Array>;
}

export function entitlementBytes({ recipient, total, expiry }: Entitlement): Uint8Array {
  const amount = fromNumber(total);
  return concat(addressBytes(recipient), fromNumber(BigInt(amount.length), 4), amount, fromNumber(expiry, 8));
}

export const voucherMessage = (statement: Statement): Uint8Array =>
  concat(
    utf8("mx-claims/voucher/1"),
    statement.domain,
    fromNumber(statement.escrow, 8),
    entitlementBytes(statement),
  );

/** What a wallet shows and signs. */
export const voucherText = ({ recipient, total, token, escrow, expiry, domain }: Statement): string =>
  `Pay ${recipient} up to ${total} base units of ${token} from escrow ${escrow}. ` +
  `Expiry: ${expiry}. Domain: ${toHex(domain)}`;

/** All that signing needs from the chain. It holds until a manager replaces the locks. */
export async function readScope(contract: Contract, escrow: bigint): Promise<Scope & { locks: Lock[] }> {
  const [domain, { token, locks }] = await Promise.all([
    view(contract, "getDomain"),
    readEscrow(contract, escrow),
  ]);
  return { domain, escrow, token, locks };
}

/** Puts the signer's proof at its lock. To co-sign, pass a voucher: its other proofs are kept. */
export async function signVoucher(
  scope: Scope & { locks: Lock[] },
  what: { recipient: AddressLike; total: bigint; expiry?: bigint; escrow?: bigint; proofs?: Uint8Array[] },
  signer: Signer,
): Promise<Voucher> {
  const { domain, escrow, token, locks } = scope;
  const entitlement = {
    recipient: parseAddress(what.recipient),
    total: what.total,
    expiry: what.expiry ?? 0n,
  };
  // Text would take any value, so the bytes check them for every scheme.
  entitlementBytes(entitlement);
  requireSeconds("expiry", entitlement.expiry);
  if (what.total === 0n) throw new ClaimsError("bad-value", "a voucher's total must be above 0");
  if ((what.escrow ?? escrow) !== escrow) {
    throw new ClaimsError("bad-value", `the voucher is for escrow ${what.escrow}, not ${escrow}`);
  }
  const place = locks.findIndex((lock) => sameLock(lock, signer.lock));
  if (place < 0) throw new ClaimsError("bad-proof", `the signer's key is not a lock of escrow ${escrow}`);
  const proof = await signer.prove({ domain, escrow, token, ...entitlement });
  const proofs = locks.map((_, index) =>
    index === place ? proof : (what.proofs?.[index] ?? new Uint8Array()),
  );
  return { ...entitlement, escrow, proofs };
}

/** A voucher as a published site holds it, and as the sponsor takes it. */
export interface VoucherJson {
  address: string;
  escrow: string;
  total: string;
  expiry: string;
  proofs: string[];
}

export const voucherToJson = ({ recipient, escrow, total, expiry, proofs }: Voucher): VoucherJson => ({
  address: recipient,
  escrow: String(escrow),
  total: String(total),
  expiry: String(expiry),
  proofs: proofs.map((proof) => toHex(proof)),
});

/** Takes that form, or a parsed line of claimctl's voucher file. */
export function voucherFromJson(json: unknown): Voucher {
  const fields = Object(json) as Record<string, unknown>;
  const bad = (name: string, form: string) =>
    new ClaimsError("bad-value", `a voucher's "${name}" must be ${form}`);
  const number = (name: string) => {
    const value = fields[name];
    // A larger JSON number has lost digits in parsing.
    if (Number.isSafeInteger(value) && Number(value) >= 0) return BigInt(Number(value));
    if (typeof value !== "string" || !/^\d+$/.test(value)) throw bad(name, "digits in a string");
    return BigInt(value);
  };
  const { proofs, address = fields.recipient, version = 1 } = fields;
  if (version !== 1) throw bad("version", "1");
  if (typeof address !== "string") throw bad("address", "a string");
  if (
    !Array.isArray(proofs) ||
    !proofs.every((it) => typeof it === "string" && /^([\da-f]{2})*$/i.test(it))
  ) {
    throw bad("proofs", "a list of hex strings");
  }
  return {
    recipient: parseAddress(address),
    escrow: number("escrow"),
    total: number("total"),
    expiry: number("expiry"),
    proofs: proofs.map((proof) => fromHex(proof)),
  };
}
