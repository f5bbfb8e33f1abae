// Why there is nothing to claim, and when there will be. Each cause reads differently.

import type { Item } from "mx-claims-client";

import { moment, span } from "./format";

export type Tone = "good" | "waiting" | "closed";

export interface Words {
  /** Two or three words. */
  label: string;
  tone: Tone;
  text?: string;
}

export function wordsFor({ source, standing: { state, now, harvested } }: Item): Words {
  const waiting = (label: string, text: string): Words => ({ label, text, tone: "waiting" });
  const closed = (label: string, text: string): Words => ({ label, text, tone: "closed" });
  const when = (time: bigint) => `in ${span(time - now)}, on ${moment(time)}`;

  switch (state.status) {
    case "ready":
      return state.delay === undefined
        ? { label: "Ready", tone: "good" }
        : waiting(
            "Ready, with a wait",
            `As a safety measure, this is paid about ${span(state.delay)} after you claim it. Come back then to collect it.`,
          );
    case "queued":
      if (state.entries) return { label: "Ready", tone: "good", text: "The safety wait is over." };
      return state.at > now
        ? waiting("In a safety wait", `Your claim is accepted. You can collect it ${when(state.at)}.`)
        : waiting("Waiting its turn", "Your claim is accepted, and is paid after those ahead of it.");
    case "not-started":
      return waiting("Not open yet", `Claiming opens ${when(state.at)}.`);
    case "not-vested":
      return waiting(
        harvested ? "More to come" : "Not available yet",
        `${harvested ? "The next" : "The first"} part is available ${when(state.at)}.`,
      );
    case "paused":
      return waiting(
        "Paused",
        "The organiser has paused all claims. Yours is kept for you, so check back later.",
      );
    case "short":
      return waiting(
        "Waiting for funds",
        "There aren’t enough tokens to pay this right now. Ask the organiser to add more.",
      );
    case "frozen":
      return waiting(
        "Address frozen",
        "The token’s issuer has frozen this address, so it can’t receive the token. Ask them to lift that first.",
      );
    case "token-paused":
      return waiting(
        "Token paused",
        "The token’s issuer has paused all transfers of it. You can claim once they lift that, so check back later.",
      );
    case "token-restricted":
      return waiting(
        "Token restricted",
        "The token’s issuer doesn’t allow it to be paid from here. Ask the organiser to settle that with them.",
      );
    case "harvested":
      if (source === "ledger")
        return closed("Nothing left", "This has been claimed, or the organiser took it back.");
      if (source === "link" && !harvested) {
        return closed(
          "Link already used",
          "If you claimed it, the tokens are at the address that you gave. If not, someone else did, or they went back to the sender.",
        );
      }
      return { label: "All claimed", tone: "good", text: "You’ve received all of this." };
    case "ended":
      // With no date, since every later pause moves the one that the contract gives.
      return closed("Deadline passed", "The time to claim this has run out.");
    case "expired":
      return closed(
        "Expired",
        `This offer expired on ${moment(state.at)}. The organiser can give you a new one.`,
      );
    case "cancelled":
      return closed("Cancelled", "The organiser cancelled this, so it can no longer be claimed.");
    case "capped":
      return closed(
        "Limit reached",
        "The organiser has limited how much this address can claim. Ask them if that seems wrong.",
      );
    case "invalid":
      return closed(
        "No longer valid",
        "The network doesn’t accept this claim as it was published. Ask the organiser for an update.",
      );
  }
}
