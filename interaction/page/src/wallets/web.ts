import "./node-globals";

import { CrossWindowProvider } from "@multiversx/sdk-web-wallet-cross-window-provider/out/CrossWindowProvider/CrossWindowProvider";
import type { Transaction } from "mx-claims-client";

import { signedBy, walletOf } from "./provider";
import type { Context, Wallet } from "./wallet";
import { openWindow, windowAt } from "./window";

/** Where the provider keeps the session by which the wallet remembers an account. */
const SESSION = "mx-wallet-session-id";

/** The provider, with our window in place of the one that it would open too late. */
function withWindow(
  provider: CrossWindowProvider,
  context: Context,
  isForGuardian = false,
): CrossWindowProvider {
  const manager = provider.getWindowManager();
  manager.setWalletWindow = async () => {
    manager.walletWindow = await windowAt(manager.walletUrl, context, isForGuardian);
    return true;
  };
  return provider;
}

async function providerAt(url: string, address: string): Promise<CrossWindowProvider> {
  const provider = CrossWindowProvider.getInstance();
  await provider.init();
  provider.setWalletUrl(url).setAccount({ address });
  return provider;
}

export async function connect(url: string, context: Context): Promise<Wallet> {
  const provider = await providerAt(url, "");
  const wallet = walletOf((it) => provider.signTransactions(it), await withWindow(provider, context).login());
  return {
    ...wallet,
    wake: openWindow,
    sign(transactions, signing) {
      withWindow(provider, signing);
      return wallet.sign(transactions, signing);
    },
    // The provider's own `logout` would open the wallet's window once more.
    disconnect() {
      provider.onDestroy();
      try {
        sessionStorage.removeItem(SESSION);
      } catch {}
    },
  };
}

/** Adds the guardian's signature to what another wallet has signed. */
export async function guard(url: string, signed: Transaction[], context: Context): Promise<Transaction[]> {
  const provider = withWindow(await providerAt(url, signed[0]?.sender ?? ""), context, true);
  return signedBy((it) => provider.guardTransactions(it), signed);
}
