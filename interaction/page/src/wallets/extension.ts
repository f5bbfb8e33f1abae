import "./node-globals";

import { ExtensionProvider } from "@multiversx/sdk-extension-provider";

import { walletOf } from "./provider";
import type { Wallet } from "./wallet";

export async function connect(): Promise<Wallet> {
  const provider = ExtensionProvider.getInstance();
  await provider.init();
  // After a refusal, the provider would answer with the last account.
  provider.setAccount({ address: "" });
  return walletOf(provider, (await provider.login()).address);
}
