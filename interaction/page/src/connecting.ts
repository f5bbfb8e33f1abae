// Connecting a wallet, and letting go of it.

import type { Settings } from "mx-claims-client";

import { show } from "./location";
import { Problem } from "./problem";
import { refresh } from "./refresh";
import { begin, planOf, state, update } from "./state";
import type { Context, WalletKind } from "./wallets/wallet";
import { closeWindow } from "./wallets/window";

export const contextOf = (settings: Settings, signal: AbortSignal): Context => ({
  settings,
  signal,
  ask: (prompt) => signal.aborted || update({ prompt }),
});

/** An address that is on show stays, and the wallet then only pays its fee. It must be called in the tap. */
export async function connectWallet(kind: WalletKind): Promise<void> {
  if (!state.site) return;
  const signal = begin();
  update({ waiting: "connection", problem: undefined });
  try {
    const wallet = await kind.connect(contextOf(state.site.settings, signal));
    // Not `disconnect`: a provider's one answer can settle a cancelled login and the next together.
    if (signal.aborted) return;
    void wallet.lost?.then(({ message }) => state.wallet === wallet && loseWallet(message));
    if (!state.address) update({ address: wallet.actsFor ?? wallet.address, isFromWallet: true });
    update({ wallet, waiting: undefined, prompt: undefined, choosingWallet: false, stale: true });
    show();
    await refresh();
  } catch (error) {
    if (signal.aborted) return;
    stopWaiting();
    const problem =
      error instanceof Problem ? error.message : "Your wallet didn’t connect. Unlock it, and try again.";
    update({ problem });
  }
}

/** It is worth saying only while there is something left to sign. */
function loseWallet(cause: string): void {
  const { address, waiting, stale } = state;
  const isNeeded = address && !waiting && !stale && planOf(state, address).calls.length > 0;
  update({ wallet: undefined, quote: undefined, choosingWallet: true, ...(isNeeded && { problem: cause }) });
}

/** Stops waiting for a wallet, which may never answer. A signature that comes later is not sent. */
export function stopWaiting(): void {
  closeWindow();
  update({ waiting: undefined, prompt: undefined });
  void refresh();
}

/** The wallet forgets this site too, so that it asks which account to use the next time. */
export function disconnect(): void {
  state.wallet?.disconnect?.();
  update({ wallet: undefined, quote: undefined });
}
