import "./node-globals";

import { CrossWindowProvider } from "@multiversx/sdk-web-wallet-cross-window-provider/out/CrossWindowProvider/CrossWindowProvider";

import { Problem } from "../problem";
import { walletOf } from "./provider";
import type { Wallet } from "./wallet";

export async function connect(url: string): Promise<Wallet> {
  const provider = CrossWindowProvider.getInstance();
  await provider.init();
  provider.setWalletUrl(url).setAccount({ address: "" });
  // The provider's own dialog needs inline styles and a third party's font, which our policy forbids.
  Object.assign(provider.getWindowManager(), {
    openPopupConsent: () =>
      Promise.reject(
        new Problem("Your browser blocked the wallet’s window. Allow pop-ups for this site, and try again."),
      ),
  });
  return walletOf(provider, (await provider.login()).address);
}
