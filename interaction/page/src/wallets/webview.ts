import "./node-globals";

import { WebviewProvider } from "@multiversx/sdk-webview-provider/out/WebviewProvider";

import { walletOf } from "./provider";
import type { Wallet } from "./wallet";

export async function connect(): Promise<Wallet> {
  const provider = WebviewProvider.getInstance();
  // Its own second is too short for a slow phone.
  provider.setHandshakeResponseTimeout(5_000);
  await provider.init();
  return walletOf((it) => provider.signTransactions(it), await provider.login());
}
