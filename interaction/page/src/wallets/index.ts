// The wallets that this browser can use. Each one's code is loaded when it is picked.

import type { Settings } from "../site";
import type { WalletKind } from "./wallet";

const WEB_WALLETS: Record<string, string> = {
  "1": "https://wallet.multiversx.com",
  D: "https://devnet-wallet.multiversx.com",
  T: "https://testnet-wallet.multiversx.com",
};

export const webWalletUrl = ({ webWallet, chainId }: Settings): string | undefined =>
  webWallet ?? WEB_WALLETS[chainId];

export function walletKinds(settings: Settings): WalletKind[] {
  const url = webWalletUrl(settings);
  const kinds: (WalletKind | false)[] = [
    // Not in a frame, whose parent could be any site posing as a wallet.
    "ReactNativeWebView" in window &&
      window === top && {
        name: "xPortal",
        hint: "The app you are in",
        icon: "phone",
        connect: async () => (await import("./webview")).connect(),
      },
    ("multiversxWallet" in window || "elrondWallet" in window) && {
      name: "DeFi Wallet",
      hint: "Browser extension",
      icon: "puzzle",
      connect: async () => (await import("./extension")).connect(),
    },
    url !== undefined && {
      name: "Web Wallet",
      hint: "Opens in a new window",
      icon: "globe",
      connect: async () => (await import("./web")).connect(url),
    },
    ("hid" in navigator || "usb" in navigator) && {
      name: "Ledger",
      hint: "Hardware wallet",
      icon: "device",
      connect: async (_, offer) => (await import("./ledger")).connect(offer),
    },
  ];
  return kinds.filter((kind) => kind !== false);
}
