// Amounts, times and addresses, as a recipient reads them.

import { formatAmount, type Payment } from "mx-claims-client";

import { type Asset, inOrder, isNft, nftName, type Tokens } from "./tokens";

const DIGITS = 4;
/** The year 9999. A later time means "never". */
const LAST_TIME = 253_402_300_799n;

// "1,250" is a little over one to most of the world, so numbers have the reader's own marks.
const numbers = ownNumbers();
const POINT = numbers.formatToParts(0.5).find((part) => part.type === "decimal")?.value ?? ".";

function ownNumbers(): Intl.NumberFormat {
  try {
    return new Intl.NumberFormat(navigator.language, { numberingSystem: "latn" });
  } catch {
    // Some systems name a language in a form that `Intl` refuses, such as "en-US@posix".
    return new Intl.NumberFormat("en");
  }
}

/** Cuts a long fraction to four digits that matter, unless all are wanted. It never rounds up. */
export function figure(amount: bigint, decimals = 0, isExact = false): string {
  const [whole = "", fraction = ""] = formatAmount(amount, decimals).split(".");
  const zeros = whole === "0" ? fraction.search(/[1-9]/) : 0;
  const kept =
    isExact || fraction.length <= DIGITS + 2
      ? fraction
      : fraction.slice(0, zeros + DIGITS).replace(/0+$/, "");
  return numbers.format(BigInt(whole)) + (kept && POINT + kept);
}

export function unit({ token, nonce }: Asset, tokens: Tokens): string {
  const known = tokens.get(token);
  const name = known?.decimals === undefined ? `units of ${token}` : known.ticker;
  return nonce === 0n ? name : `${name} #${nonce}`;
}

/** An NFT is always called one, since its name could be "1,000 EGLD". */
export const money = (payment: Payment, tokens: Tokens): string =>
  isNft(payment, tokens)
    ? `${payment.amount === 1n ? "" : `${figure(payment.amount)} × `}NFT “${nftName(payment, tokens)}”`
    : `${figure(payment.amount, tokens.get(payment.token)?.decimals)} ${unit(payment, tokens)}`;

/** With more NFTs than this, they are counted and not named. */
const MOST_NAMED = 3;

/** The payments to name, in order, and how many NFTs are left to count. */
export function summary(payments: Payment[], tokens: Tokens): { named: Payment[]; nfts: bigint } {
  const nfts = payments.filter((it) => isNft(it, tokens));
  const counted = nfts.length > MOST_NAMED ? nfts : [];
  return {
    named: payments.filter((it) => !counted.includes(it)).sort(inOrder),
    nfts: counted.reduce((sum, it) => sum + it.amount, 0n),
  };
}

export function moneyList(payments: Payment[], tokens: Tokens): string {
  const { named, nfts } = summary(payments, tokens);
  const parts = named.map((payment) => money(payment, tokens));
  return new Intl.ListFormat("en-GB").format(nfts ? [...parts, `${figure(nfts)} NFTs`] : parts);
}

/** Two digits that matter, rounded up. */
export function fee(amount: bigint): string {
  const step = 10n ** BigInt(Math.max(amount.toString().length - 2, 0));
  return `${figure(((amount + step - 1n) / step) * step, 18, true)} EGLD`;
}

// The page is in English, so a date is too, in the reader's own order where that is known.
const locale = /^en(-[A-Z]{2})?$/.test(navigator.language) ? navigator.language : "en-GB";

function dated(time: bigint, options: Intl.DateTimeFormatOptions): string {
  if (time > LAST_TIME) return "the far future";
  return new Date(Number(time) * 1000).toLocaleString(locale, {
    day: "numeric",
    month: "short",
    year: "numeric",
    ...options,
  });
}

export const day = (time: bigint): string => dated(time, {});

/** In the reader's time zone, which it names. */
export const moment = (time: bigint): string =>
  dated(time, { hour: "numeric", minute: "2-digit", timeZoneName: "short" });

/** As in "3 days". */
export function span(seconds: bigint): string {
  const units = [
    ["year", 31_557_600],
    ["month", 2_629_800],
    ["day", 86_400],
    ["hour", 3_600],
    ["minute", 60],
  ] as const;
  const [name, size] = units.find(([, length]) => seconds >= length * 2) ?? ["minute", 60];
  const count = Math.max(1, Math.floor(Number(seconds) / size));
  return `${count} ${name}${count === 1 ? "" : "s"}`;
}

export const shortAddress = (address: string): string => `${address.slice(0, 10)}…${address.slice(-6)}`;
