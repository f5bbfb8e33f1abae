// The wallets that this browser can use. Each one's code is loaded when it is picked.

import type { Settings } from "mx-claims-client";

import { fetched, Problem } from "../problem";
import type { Context, Wallet, WalletKind } from "./wallet";
import { openWindow } from "./window";

const WEB_WALLETS: Record<string, string> = {
  "1": "https://wallet.multiversx.com",
  D: "https://devnet-wallet.multiversx.com",
  T: "https://testnet-wallet.multiversx.com",
};
const LEDGER_VENDOR = 0x2c97;

export const webWalletUrl = ({ webWallet, chainId }: Settings): string | undefined =>
  webWallet ?? WEB_WALLETS[chainId];

export const isPhone = (): boolean => matchMedia("(pointer: coarse), (max-width: 40rem)").matches;

/** Many apps have a browser with this bridge. Only xPortal's answers the provider's greeting. */
export function whenInXPortal(found: () => void): void {
  const bridge = (window as { ReactNativeWebView?: { postMessage(text: string): void } }).ReactNativeWebView;
  // Not in a frame, whose parent could be any site posing as a wallet.
  if (!bridge || window !== top) return;
  const hear = (event: Event) => {
    const { data } = event as MessageEvent;
    if (String(data?.type ?? data).includes("FINALIZE_HANDSHAKE_RESPONSE")) found();
  };
  // Android's bridge speaks to the document.
  for (const target of [window, document]) target.addEventListener("message", hear);
  bridge.postMessage(JSON.stringify({ type: "FINALIZE_HANDSHAKE_REQUEST" }));
}

export function walletKinds(settings: Settings, inXPortal = false): WalletKind[] {
  if (inXPortal) {
    const connect = async () => (await fetched(import("./webview"))).connect();
    return [{ name: "xPortal", hint: "The app you are in", icon: "phone", connect }];
  }
  const url = webWalletUrl(settings);
  const { walletConnect } = settings;
  const kinds: (WalletKind | false)[] = [
    {
      name: "xPortal",
      hint: walletConnect && !isPhone() ? "Scan a code with your phone" : "Phone app",
      icon: "phone",
      async connect(context) {
        context.ask({ kind: "xPortal", pairing: walletConnect && "coming" });
        // Without it there is nothing to wait for here: the user goes on in the app.
        if (!walletConnect) return new Promise(() => {});
        return withGuardian(await (await fetched(import("./walletconnect"))).connect(walletConnect, context));
      },
    },
    ("multiversxWallet" in window || "elrondWallet" in window) && {
      name: "DeFi Wallet",
      hint: "Browser extension",
      icon: "puzzle",
      connect: async () => (await fetched(import("./extension"))).connect(),
    },
    url !== undefined && {
      name: "Web Wallet",
      hint: "Opens in a new window",
      icon: "globe",
      async connect(context) {
        openWindow();
        return (await fetched(import("./web"))).connect(url, context);
      },
    },
    ("hid" in navigator || "usb" in navigator) && {
      name: "Ledger",
      hint: "Hardware wallet",
      icon: "device",
      async connect(context) {
        const [ledger] = await Promise.all([fetched(import("./ledger")), allowLedger()]);
        return withGuardian(await ledger.connect(context));
      },
    },
  ];
  return kinds.filter((kind) => kind !== false);
}

interface Bus {
  getDevices(): Promise<{ vendorId: number }[]>;
  requestDevice(options: { filters: { vendorId: number }[] }): Promise<unknown>;
}

/** The browser's list of devices also opens only in a tap, so it can't wait for the provider's code. */
async function allowLedger(): Promise<void> {
  const { hid, usb } = navigator as { hid?: Bus; usb?: Bus };
  const bus = hid ?? usb;
  const isAllowed = async () => (await bus?.getDevices())?.some((it) => it.vendorId === LEDGER_VENDOR);
  if (await isAllowed()) return;
  await bus?.requestDevice({ filters: [{ vendorId: LEDGER_VENDOR }] }).catch(() => undefined);
  if (!(await isAllowed()))
    throw new Problem("No Ledger was chosen. Plug it in, enter its PIN, and try again.");
}

/** For a wallet that can't get a guardian's signature itself, the Web Wallet does. */
const withGuardian = (wallet: Wallet): Wallet => ({
  ...wallet,
  async sign(transactions, context: Context) {
    const signed = await wallet.sign(transactions, context);
    const url = webWalletUrl(context.settings);
    if (!url || !signed.some((it) => it.guardian && !it.guardianSignature)) return signed;
    return (await fetched(import("./web"))).guard(url, signed, context);
  },
});
