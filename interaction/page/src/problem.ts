// What a recipient is told when something goes wrong.

import { ClaimsError, hasCode } from "mx-claims-client";

/** An error whose message is already in a recipient's words. */
export class Problem extends Error {}

const NETWORKS: Record<string, string> = { "1": "Mainnet", D: "Devnet", T: "Testnet" };

export const networkName = (chainId: string): string => NETWORKS[chainId] ?? "Test network";

export const wrongNetwork = (chainId: string): Problem =>
  new Problem(
    `Your wallet is on another network. Switch it to ${NETWORKS[chainId] ?? `“${chainId}”`}, then try again. Nothing was sent.`,
  );

/** The contract's messages use words that a recipient has never met. */
const REFUSALS: [RegExp, string][] = [
  [/already harvested|nothing is owed|already queued/, "It has already been claimed."],
  [/contract is paused/, "Claims are paused for now."],
  [/deadline|expired|cancelled/, "The time to claim it has run out."],
  [/not started|has vested|is due/, "It isn’t available yet."],
  [/cap is reached/, "The organiser has limited this address."],
  [/too little|could not be paid/, "There aren’t enough tokens to pay it right now."],
  [/frozen|not payable|is paused|payee/, "This address can’t receive the token right now."],
  [/gas|insufficient/, "The network fee wasn’t covered."],
  [/took its nonce/, "Your wallet sent something else in its place."],
  [/guard/i, "Your wallet’s guardian didn’t approve it."],
];

export const refusal = (reason: string): string =>
  REFUSALS.find(([pattern]) => pattern.test(reason))?.[1] ?? "The network didn’t accept it.";

/** For a failure to read, where no claim was made and none was refused. */
export const explainFault = (error: unknown): string =>
  hasCode(error, "refused") || hasCode(error, "rejected")
    ? "The network couldn’t answer. Try again in a moment, and if this keeps happening, tell whoever runs this site."
    : explain(error);

export function explain(error: unknown): string {
  if (error instanceof Problem) return error.message;
  if (!(error instanceof ClaimsError)) return "Something went wrong. Reload the page and try again.";
  switch (error.code) {
    case "bad-address":
      return `That isn’t a valid address: ${error.message}. Copy it again from your wallet.`;
    case "bad-link":
      return `This link can’t be used: ${error.message.replace(/before its escrow.*/, "before it was ready")}. Copy the whole link from the message it came in, and paste it here.`;
    case "unreachable":
      return "We can’t reach the network right now. Check your connection, and try again in a moment.";
    case "wrong-network":
      return "This site is set up for one network but connected to another. Tell whoever runs it.";
    case "cannot-pay":
      return "Your wallet has too little EGLD for the network fee. Add a little, then try again.";
    case "altered":
      return "Your wallet signed something other than this claim, perhaps with another account. Nothing was sent.";
    case "refused":
    case "rejected":
      return `${refusal(error.reason)} Nothing was sent.`;
    default:
      return "We got an answer that we don’t understand. If this keeps happening, tell whoever runs this site.";
  }
}
