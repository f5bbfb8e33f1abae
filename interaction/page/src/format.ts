// Amounts, times and addresses, as a recipient reads them.

import { formatAmount, type Payment } from "mx-claims-client";

import type { Tokens } from "./owed";

const DIGITS = 4;
/** The year 9999. A later time means "never". */
const LAST_TIME = 253_402_300_799n;

/** Cuts a long fraction to four digits that matter. It never rounds up. */
export function figure(amount: bigint, decimals = 0): string {
  const [whole = "", fraction = ""] = formatAmount(amount, decimals).split(".");
  const zeros = whole === "0" ? fraction.search(/[1-9]/) : 0;
  const kept =
    fraction.length <= DIGITS + 2 ? fraction : fraction.slice(0, zeros + DIGITS).replace(/0+$/, "");
  return BigInt(whole).toLocaleString("en") + (kept && `.${kept}`);
}

export function unit({ token, nonce }: Omit<Payment, "amount">, tokens: Tokens): string {
  const known = tokens.get(token);
  const name = known?.decimals === undefined ? `units of ${token}` : known.ticker;
  return nonce === 0n ? name : `${name} #${nonce}`;
}

export const money = (payment: Payment, tokens: Tokens): string =>
  `${figure(payment.amount, tokens.get(payment.token)?.decimals)} ${unit(payment, tokens)}`;

export const moneyList = (payments: Payment[], tokens: Tokens): string =>
  new Intl.ListFormat("en-GB").format(payments.map((payment) => money(payment, tokens)));

/** Two digits that matter, rounded up. */
export function fee(amount: bigint): string {
  const step = 10n ** BigInt(Math.max(amount.toString().length - 2, 0));
  return `${formatAmount(((amount + step - 1n) / step) * step, 18)} EGLD`;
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
