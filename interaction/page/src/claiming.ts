// The one button.

import {
  collect,
  type Collected,
  hasCode,
  type Plan,
  type SentClaim,
  type Step,
  type Wallet,
} from "mx-claims-client";

import { contextOf } from "./connecting";
import { followStored, showEnd } from "./following";
import { explain, sponsorRefusal } from "./problem";
import { refresh } from "./refresh";
import { begin, planOf, state, type State, update } from "./state";
import { store, type Stored, storedClaim } from "./stored";
import { closeWindow } from "./wallets/window";

/** It must be called in the tap itself, or the browser would block a wallet's window. */
export async function claimAll(): Promise<void> {
  const { site, address, wallet, link } = state;
  if (!site || !address || state.waiting) return;
  if (site.settings.terms && !state.acceptsTerms) return update({ problem: "Accept the terms first." });
  const plan = planOf(state, address);
  if (plan.sponsored.length === 0 && !wallet) return update({ choosingWallet: true, problem: undefined });
  try {
    if (plan.calls.length > 0) wallet?.wake?.();
  } catch (error) {
    return update({ problem: explain(error) });
  }

  const signal = begin();
  const context = contextOf(site.settings, signal);
  let claim: Stored | undefined;
  const claimsLink = [...plan.sponsored, ...plan.paying].some((item) => item.source === "link");
  const onSent = (sent: SentClaim) => {
    claim = { ...sent, since: Date.now(), link: claimsLink ? link?.escrow.toString() : undefined };
    store(site.contract.address, claim);
  };
  const onStep = (waiting: Step) => {
    if (signal.aborted) return;
    update({ waiting, hashes: claim?.hashes ?? [], problem: undefined });
  };
  const signing =
    wallet && ({ address: wallet.address, sign: (asked) => wallet.sign(asked, context) } satisfies Wallet);
  const collected = await collect(site, address, { plan, wallet: signing, signal, onSent, onStep }).catch(
    (error): Collected => ({ status: "unsent", paid: [], hashes: [], unsent: [{ items: [], error }] }),
  );
  if (signal.aborted) return;
  closeWindow();
  update({ ...whatIsLeft(collected, plan), prompt: undefined });

  const { status } = collected;
  if (claim && status !== "unsent" && status !== "nothing") {
    return showEnd(site, claim, { ...collected, status }, signal);
  }
  // A sponsor that seemed to refuse may have paid, so no wallet is asked for until the chain has been read.
  const mayBePaid = collected.unsent.some(({ error }) => hasCode(error, "not-sponsored"));
  // An earlier receipt stays on show, since nothing has taken its place.
  update({ waiting: undefined, stale: mayBePaid });
  await refresh();
}

/** What to say of the part that was not sent, and what not to promise again. */
function whatIsLeft({ unsent, hashes, status }: Collected, plan: Plan): Partial<State> {
  const declined = new Map(state.declined);
  // The sponsor may not have seen this end yet, and so not know of its own pause.
  if (status === "paid")
    for (const item of plan.sponsored) declined.set(item.standing.escrow?.id, "too-soon");
  let [problem, choosingWallet]: [string | undefined, boolean] = [undefined, false];
  for (const { items, error } of unsent) {
    if (hasCode(error, "not-sponsored")) {
      for (const item of items) declined.set(item.standing.escrow?.id, error.reason);
      problem = sponsorRefusal(error.reason);
    } else if (!hasCode(error, "no-wallet")) {
      const isPartly = hashes.length > 0 && !hasCode(error, "cannot-pay");
      problem = isPartly ? "Part of your claim couldn’t be sent. Claim the rest below." : explain(error);
    }
    choosingWallet = !state.wallet;
  }
  return { declined, problem, choosingWallet };
}

export function checkAgain(): void {
  const { site, address, link } = state;
  const contract = site?.contract.address ?? "";
  const hash = state.result?.hashes[0];
  const claims = [storedClaim(contract, address), storedClaim(contract, address, link)];
  const claim = claims.find((stored) => stored?.hashes[0] === hash);
  void (site && claim ? followStored(site, claim) : refresh());
}
