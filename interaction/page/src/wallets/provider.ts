import "./node-globals";

// The root of sdk-core would bring five times as much code.
import { Transaction } from "@multiversx/sdk-core/out/core/transaction";
import { parseAddress, type Transaction as Plain } from "mx-claims-client";

import { Problem, wrongNetwork } from "../problem";
import type { Wallet } from "./wallet";

type Signing = (transactions: Transaction[]) => Promise<Transaction[] | null>;

interface Login {
  address?: string;
  multisig?: string;
  impersonate?: string;
}

/** The providers have no one way to say that the user refused, so any error of theirs counts as that. */
export async function signedBy(sign: Signing, asked: Plain[]): Promise<Plain[]> {
  const chainId = asked[0]?.chainID ?? "";
  const signed = await sign(asked.map((it) => Transaction.newFromPlainObject(it))).catch((error) => {
    if (error instanceof Problem) throw error;
    if (/chain ?id|(wrong|different|another) network/i.test(String(error))) throw wrongNetwork(chainId);
    return null;
  });
  if (signed?.some((it) => it.chainID !== chainId)) throw wrongNetwork(chainId);
  return (signed ?? []).map((it) => it.toPlainObject());
}

/** A wallet over one of the official providers. One whose user refused to log in has no address. */
export function walletOf(sign: Signing, login: Login | null): Wallet {
  const actsFor = login?.multisig || login?.impersonate;
  return {
    address: parseAddress(login?.address ?? ""),
    actsFor: actsFor ? parseAddress(actsFor) : undefined,
    async sign(asked) {
      const signed = await signedBy(sign, asked);
      // As a multisig, a wallet may turn what it is given into a proposal.
      if (actsFor && signed.some((it, index) => it.data !== asked[index]?.data)) {
        throw new Problem(
          "Your wallet is logged in as a multisig. Connect your own account to pay the fee, and the tokens still go to the multisig. Nothing was sent.",
        );
      }
      return signed;
    },
  };
}
