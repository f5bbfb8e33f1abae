import "./node-globals";

// The root of sdk-core would bring five times as much code.
import { Transaction } from "@multiversx/sdk-core/out/core/transaction";
import { parseAddress } from "mx-claims-client";

import type { Wallet } from "./wallet";

interface Provider {
  signTransactions(transactions: Transaction[]): Promise<Transaction[] | null>;
}

/** A wallet over one of the official providers. One whose user refused to log in has no address. */
export const walletOf = (provider: Provider, address = ""): Wallet => ({
  address: parseAddress(address),
  async sign(transactions) {
    const signed = await provider.signTransactions(
      transactions.map((it) => Transaction.newFromPlainObject(it)),
    );
    return (signed ?? []).map((it) => it.toPlainObject());
  },
});
