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

export const LINK_MISSING =
  "The end of your link is missing. It may have been cut off on the way, and for safety this page forgets it when you reload. Open the link again, from the message that it came in.";

const NOT_APPROVED = "You didn’t approve it in your wallet, so nothing was sent.";

/** A browser does not fetch a script again that has once failed, so this one comes with a button. */
export const SCRIPT_GONE =
  "Part of this page didn’t load: your connection dropped, or the site has been updated since you opened it.";

export const fetched = <T>(script: Promise<T>): Promise<T> =>
  script.catch(() => Promise.reject(new Problem(SCRIPT_GONE)));

const NOT_SPONSORED = new Map([
  ["slow", "The service that pays the fee for you is slow to answer. We’re still waiting for it."],
  ["no-answer", "The service that pays the fee for you isn’t answering."],
  ["too-soon", "The fee was paid for your last claim, and can’t be again yet."],
  ["too-small", "This amount is too small for the fee to be paid for you."],
  ["too-late", "The deadline is too close for the fee to be paid for you."],
  ["budget-spent", "The free claims are used up for now."],
]);

/** By the sponsor's own code. */
export const sponsorRefusal = (code: string): string =>
  `${NOT_SPONSORED.get(code) ?? "The fee can’t be paid for you right now."} You can still claim with your wallet.`;

/** The contract's messages use words that a recipient has never met. */
const REFUSALS: [RegExp, string][] = [
  [/already harvested|nothing is owed|already queued/, "It has already been claimed."],
  [/contract is paused/, "Claims are paused for now."],
  [/deadline|expired|cancelled/, "The time to claim it has run out."],
  [/not started|has vested|is due/, "It isn’t available yet."],
  [/cap is reached/, "The organiser has limited this address."],
  [/too little|could not be paid/, "There aren’t enough tokens to pay it right now."],
  [/frozen|not payable|is paused|payee/, "The token can’t be sent right now."],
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

/** For a link that was pasted over one that works. */
export const explainSecondLink = (error: unknown): string =>
  hasCode(error, "bad-link")
    ? `What you pasted can’t be used: ${error.message}. The link that you opened first is still here.`
    : explain(error);

export function explainHerotag(error: unknown): string {
  // The client loads its hash function on demand.
  if (!(error instanceof ClaimsError)) return SCRIPT_GONE;
  if (error.code === "bad-address") return `That isn’t a herotag: ${error.message}.`;
  if (error.code === "unreachable") return explain(error);
  return "Herotags can’t be looked up on this network. Paste your address instead.";
}

export function explain(error: unknown): string {
  if (error instanceof Problem) return error.message;
  if (!(error instanceof ClaimsError)) return "Something went wrong. Reload the page and try again.";
  switch (error.code) {
    case "bad-address":
      return `That isn’t a valid address: ${error.message}. Copy it again from your wallet.`;
    case "bad-link":
      return `This link can’t be used: ${error.message.replace(/before its escrow.*/, "before it was ready")}. Copy the whole link from the message that it came in, and open it again.`;
    case "unreachable":
      return "We can’t reach the network right now. Check your connection, and try again in a moment.";
    case "wrong-network":
      return "This site is set up for one network but connected to another. Tell whoever runs it.";
    case "site-down":
      return "Part of this site didn’t load, so we can’t tell all that you can claim. Try again in a moment.";
    case "back-end-down":
      return "We can’t reach the organiser’s list, so we can’t tell all that you can claim. Try again in a moment.";
    case "bad-site":
      return "This site’s list or its settings are damaged, or have changed. If this keeps happening, tell whoever runs it.";
    case "not-signed":
      return error.reason === "guardian"
        ? "Your account has a guardian, and this wallet didn’t get its approval. Use the Web Wallet or xPortal. Nothing was sent."
        : NOT_APPROVED;
    case "cannot-pay":
      return "Your wallet has too little EGLD for the network fee. Add a little, then try again.";
    case "frozen":
      return "The token’s issuer has frozen your wallet, so it can’t receive the token. Nothing was sent.";
    case "altered":
      return "Your wallet signed something other than this claim, perhaps with another account. Nothing was sent.";
    case "refused":
    case "rejected":
      return `${refusal(error.reason)} Nothing was sent.`;
    default:
      return "We got an answer that we don’t understand. If this keeps happening, tell whoever runs this site.";
  }
}
