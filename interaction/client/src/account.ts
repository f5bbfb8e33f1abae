// A sender's account, and what keeps a transaction of its from running.

import { base64 } from "@scure/base";

import { formatAmount } from "./amount.js";
import type { Contract } from "./contract.js";
import { request } from "./gateway.js";
import type { Sender, Transaction } from "./transaction.js";

export interface Account extends Sender {
  nonce: number;
  /** The EGLD that is left for fees. */
  funds: bigint;
  /** The block that it was read at. */
  block: number;
}

export async function readAccount({ gateway }: Contract, sender: string): Promise<Account> {
  type Plain = { account: { nonce: number; balance: string }; blockInfo?: { nonce?: number } };
  type Guarded = { guardianData?: { guarded?: boolean; activeGuardian?: { address: string } } };
  const { account, blockInfo } = await request<Plain>(gateway, `address/${sender}`);
  const funds = BigInt(account.balance);
  // An address that never had anything has no account to ask about.
  const { guardianData }: Guarded =
    funds === 0n ? {} : await request(gateway, `address/${sender}/guardian-data`);
  const guardian = guardianData?.guarded ? guardianData.activeGuardian?.address : undefined;
  return { sender, guardian, nonce: account.nonce, funds, block: blockInfo?.nonce ?? 0 };
}

/** A block takes a transaction only with the account's guardian, its value and the fee of all its gas. */
export function obstacleTo({ network }: Contract, account: Account, signed: Transaction): string | undefined {
  const length = BigInt(base64.decode(signed.data ?? "").length);
  const dataGas = network.baseGas + network.gasPerByte * length + (signed.guardian ? network.guardianGas : 0n);
  const fee = dataGas * network.gasPrice + (BigInt(signed.gasLimit) - dataGas) * network.executionPrice;
  const need = BigInt(signed.value) + (signed.relayer ? 0n : (fee * BigInt(signed.gasPrice)) / network.gasPrice);
  if (account.funds < need) {
    const [holds, needs] = [account.funds, need].map((it) => formatAmount(it, 18));
    return `insufficient funds: the sender holds ${holds} EGLD, and it needs ${needs} with its fee`;
  }
  // The guardian of an account with no EGLD was not asked for.
  const hasChanged = account.funds > 0n && account.guardian !== (signed.guardian || undefined);
  return hasChanged ? "the sender's guardian has changed since it was signed" : undefined;
}
