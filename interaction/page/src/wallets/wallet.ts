import type { Transaction } from "mx-claims-client";

import type { Settings } from "../site";

export interface Wallet {
  address: string;
  /** Throws, or returns fewer, if the user refuses. */
  sign(transactions: Transaction[]): Promise<Transaction[]>;
}

/** A device's accounts, for the user to pick from. */
export interface AccountChoice {
  addresses: string[];
  /** With an index past the last, it offers more. */
  pick(index: number): void;
}

export interface WalletKind {
  name: string;
  hint: string;
  icon: "phone" | "puzzle" | "globe" | "device";
  connect(settings: Settings, offer: (choice: AccountChoice | undefined) => void): Promise<Wallet>;
}
