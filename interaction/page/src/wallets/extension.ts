import "./node-globals";

import { ExtensionProvider } from "@multiversx/sdk-extension-provider";

import { walletOf } from "./provider";
import type { Wallet } from "./wallet";

export async function connect(): Promise<Wallet> {
  const provider = ExtensionProvider.getInstance();
  await provider.init();
  // After a refusal, the provider would answer with the last account.
  provider.setAccount({ address: "" });
  const wallet = walletOf((it) => provider.signTransactions(it), await provider.login());
  return { ...wallet, disconnect: () => void provider.logout() };
}
