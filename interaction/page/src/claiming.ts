// The one button: the wallet signs its share, the sponsor is asked for the rest, and all are followed.

import { hasCode, requireSame, send, type Transaction, transactionHash } from "mx-claims-client";

import { finished, followPending } from "./following";
import { loadPending, type Pending, savePending } from "./pending";
import { explain, Problem, wrongNetwork } from "./problem";
import { quote, refresh } from "./refresh";
import { askSponsor, sponsorRefusal } from "./sponsor";
import { begin, planOf, state, update } from "./state";
import type { Wallet } from "./wallets/wallet";

/** Milliseconds for which a quote's nonce and trial are trusted. */
const QUOTE_LIFE = 30_000;

async function signed(wallet: Wallet, chainId: string, current: () => boolean): Promise<Transaction[]> {
  // A browser lets a wallet's window open only straight after a press, so a fresh quote is not awaited.
  if (!state.quote || Date.now() - state.quote.time > QUOTE_LIFE) await quote(current);
  const asked = state.quote?.transactions;
  if (!current() || !asked) return [];
  const given = await wallet.sign(asked).catch((error) => {
    if (error instanceof Problem) throw error;
    if (/chain ?id|(wrong|different|another) network/i.test(String(error))) throw wrongNetwork(chainId);
    return [];
  });
  return asked.map((transaction, index) => {
    const answer = given[index];
    if (!answer) throw new Problem("You didn’t approve it in your wallet, so nothing was sent.");
    if (answer.chainID !== chainId) throw wrongNetwork(chainId);
    requireSame(transaction, answer);
    if (transaction.guardian && !answer.guardianSignature) {
      throw new Problem(
        "Your account has a guardian, and this wallet didn’t get its approval. Use the Web Wallet or xPortal. Nothing was sent.",
      );
    }
    return answer;
  });
}

export async function claimAll(): Promise<void> {
  const { site, address, wallet } = state;
  if (!site || !address || state.waiting) return;
  const { contract, settings } = site;
  const { free, paying, calls } = planOf(state, address);
  const needsWallet = !wallet && paying.length > 0;
  if (free.length === 0 && !wallet) return update({ choosingWallet: true, problem: undefined });

  const current = begin();
  const destinations = paying.flatMap(
    ({ standing: { state: it } }) => ("entries" in it && it.entries?.slice(-1)) || [],
  );
  const payees = [address, ...destinations.map((entry) => entry.destination)];
  const pending: Pending = { address, payees, hashes: [], since: 0 };
  const track = (hashes: string[]) => {
    Object.assign(pending, { hashes, since: Date.now() });
    savePending(contract.address, hashes.length > 0 ? pending : undefined);
  };

  let problem: string | undefined;
  if (wallet && calls.length > 0) {
    update({ waiting: "signature", problem: undefined, result: undefined });
    try {
      const transactions = await signed(wallet, settings.chainId, current);
      if (!current()) return;
      update({ waiting: "sending" });
      for (const transaction of transactions) {
        const sent = pending.hashes;
        // Saved first, so that a reload in the middle of sending still finds it.
        track([...sent, transactionHash(transaction)]);
        await send(contract, transaction).catch((error) => {
          track(sent);
          throw error;
        });
      }
    } catch (error) {
      if (!current()) return;
      problem =
        pending.hashes.length > 0
          ? "Part of your claim couldn’t be sent. Claim the rest below."
          : explain(error);
      // A wallet with no EGLD must not hold up what is free. A refusal to sign stops everything.
      if (pending.hashes.length === 0 && !(hasCode(error, "cannot-pay") && free.length > 0)) {
        return update({ waiting: undefined, problem, quote: undefined });
      }
    }
  }

  update({ waiting: "sending", problem, result: undefined });
  for (const { voucher } of free) {
    if (!voucher || !settings.sponsor) continue;
    const answer = await askSponsor(settings.sponsor, voucher);
    if ("hash" in answer && !finished.has(answer.hash)) {
      track([...pending.hashes, answer.hash]);
    } else if (current()) {
      const code = "error" in answer ? answer.error : "too-soon";
      update({
        declined: [...state.declined, voucher.escrow],
        problem: sponsorRefusal(code),
        choosingWallet: true,
      });
    }
  }
  if (!current()) return;
  if (needsWallet) update({ choosingWallet: true });
  if (pending.hashes.length > 0) return followPending(site, pending);
  update({ waiting: undefined, stale: true });
  await refresh();
}

/** Stops waiting for a wallet, which may never answer. A signature that comes later is not sent. */
export function stopWaiting(): void {
  begin();
  update({ waiting: undefined, accounts: undefined });
}

export function checkAgain(): void {
  const { site } = state;
  const pending = site && loadPending(site.contract.address);
  void (site && pending ? followPending(site, pending) : refresh());
}
