// Claim links: an escrow behind one throwaway key, whose secret is the link.

import { randomBytes } from "@noble/hashes/utils.js";

import { type AddressLike, parseAddress } from "./address.js";
import { fromHex, toHex } from "./bytes.js";
import { type Contract, view } from "./contract.js";
import { ed25519Signer } from "./ed25519.js";
import { ClaimsError, hasCode } from "./errors.js";
import { type Lock, sameLock } from "./escrow.js";
import { readBooks, type Standing, standingOf } from "./standing.js";
import { signVoucher, type Voucher } from "./voucher.js";

/** Whoever has it can take what the escrow holds. No error quotes it, and no request holds its secret. */
export interface Link {
  contract: string;
  escrow: bigint;
  secret: Uint8Array;
}

/** The secret of a new link, and the lock to open its escrow with. Save the secret first. */
export function newLinkKey(): { secret: Uint8Array; lock: Lock } {
  const secret = randomBytes(32);
  return { secret, lock: ed25519Signer(secret).lock };
}

/** A URL of the claim page at `page`, or without one the form that `claimctl link make` writes. */
export function formatLink({ contract, escrow, secret }: Link, page?: string): string {
  const place = `link/1/${contract}/${escrow}`;
  if (!page) return `mx-claims:${place}#${toHex(secret)}`;
  const url = page.replace(/#.*/, "");
  // By `link` in the query, the page can tell that a fragment was dropped. And a `#` that a mail filter
  // escapes then lengthens the query, rather than the path, which no host would find.
  return `${url}${url.includes("?") ? "&" : "?"}link#${place}/${toHex(secret)}`;
}

/** Undoes what mail does to a link: escaping it, also twice, and wrapping it over lines. */
function plain(text: string): string {
  const unescaped = text.replace(/%(?:25)*([0-7][\da-f])/gi, (_, code) =>
    String.fromCharCode(parseInt(code, 16)),
  );
  return unescaped.replace(/[\s\p{Cf}]/gu, "");
}

const START = /(?:^|#|mx-claims:)link\//i;

/** Whether the text is meant as a link, whole or not. */
export const looksLikeLink = (text: string): boolean => START.test(plain(text));

/** Takes either form, alone or inside a URL. */
export function parseLink(text: string): Link {
  const bad = (cause: string) => new ClaimsError("bad-link", cause);
  const rest = plain(text).split(START).slice(1).at(-1);
  if (rest === undefined) throw bad("this is not a claim link");
  if (/^(?!1\/)\d+\//.test(rest)) throw bad("the link is of a newer kind than this client reads");
  const [, contract, escrow, secret] = /^1\/(erd1\w{58})\/(\d{1,19})[/#]([\da-f]{64})/i.exec(rest) ?? [];
  if (!contract || !escrow || !secret) throw bad("the link is cut short or mistyped");
  if (BigInt(escrow) === 0n) throw bad("the link was saved before its escrow had an id");
  try {
    return { contract: parseAddress(contract), escrow: BigInt(escrow), secret: fromHex(secret) };
  } catch {
    throw bad("the link is cut short or mistyped");
  }
}

/**
 * What a link holds. With a recipient it also signs a voucher for them, so that nobody who sees the
 * transaction can turn it to another address. Anyone can send that voucher, so it stays here for now.
 */
export async function readLink(
  contract: Contract,
  link: Link,
  recipient?: AddressLike,
): Promise<{ standing: Standing; voucher?: Voucher }> {
  if (link.contract !== contract.address)
    throw new ClaimsError("wrong-network", "the link is for another contract");
  const misfit = new ClaimsError(
    "bad-link",
    "the link opens nothing here: it is mistyped, or for another network",
  );
  const books = await readBooks(contract, link.escrow, recipient).catch((error) => {
    throw hasCode(error, "refused") ? misfit : error;
  });
  const { token, locks, balance } = books.escrow;
  const signer = ed25519Signer(link.secret);
  if (locks.length !== 1 || !locks.every((lock) => sameLock(lock, signer.lock))) throw misfit;
  const total = books.harvested + balance;
  const standing = standingOf(books, { total, expiry: 0n });
  if (recipient === undefined || standing.state.status !== "ready") return { standing };
  const scope = { domain: await view(contract, "getDomain"), escrow: link.escrow, token, locks };
  return { standing, voucher: await signVoucher(scope, { recipient, total }, signer) };
}
