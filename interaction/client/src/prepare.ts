// Gas and fees: from calls to transactions that are ready to sign.

import { formatAmount, min } from "./amount.js";
import { type Call, previewHarvest } from "./calls.js";
import { type Contract, inOtherShard } from "./contract.js";
import { ClaimsError, hasCode } from "./errors.js";
import { request } from "./gateway.js";
import { buildTransaction, type Transaction } from "./transaction.js";

// Measured on the node, for what a trial can't tell.
const CALL_GAS = 5_200_000n;
const PROOF_GAS = 2_400_000n;
const PAYOUT_GAS = 1_500_000n;
/** A payout by promise uses about this much more, and must have `PROMISE_GAS` set aside. */
const PROMISE_USES = 9_000_000n;
const PROMISE_GAS = 15_000_000n;

export interface Prepared {
  /** With consecutive nonces. */
  transactions: Transaction[];
  /** What they should cost together, in base units of EGLD. Unused gas comes back. */
  fee: bigint;
}

const promisesOf = (contract: Contract, sender: string, { payees = [] }: Call) =>
  BigInt(payees.filter((payee) => payee !== sender && inOtherShard(contract, payee)).length);

const dataGas = (contract: Contract, sender: string, call: Call) =>
  BigInt(buildTransaction(contract, call, { sender, nonce: 0, executionGas: 0n }).gasLimit);

const feeOf = (contract: Contract, sender: string, call: Call, executionGas: bigint) =>
  dataGas(contract, sender, call) * contract.network.gasPrice +
  executionGas * contract.network.executionPrice;

/** A fee to show before there is a wallet to try the call with. It knows no verifier's gas. */
export function estimateFee(contract: Contract, sender: string, call: Call): bigint {
  const proofs = (call.vouchers ?? [])
    .flatMap((voucher) => voucher.proofs)
    .filter((proof) => proof.length > 0);
  const gas =
    CALL_GAS + PROOF_GAS * BigInt(proofs.length) + PROMISE_USES * promisesOf(contract, sender, call);
  return feeOf(contract, sender, call, gas);
}

/** Tries each call, so that none is signed which the contract would refuse or the sender can't afford. */
export async function prepare(contract: Contract, sender: string, calls: Call[]): Promise<Prepared> {
  const { network } = contract;
  type Answer = { account: { nonce: number; balance: string } };
  const { account } = await request<Answer>(contract.gateway, `address/${sender}`);
  const prepared: Prepared = { transactions: [], fee: 0n };
  let funds = BigInt(account.balance);

  for (const call of calls) {
    const build = (nonce: number, executionGas: bigint) =>
      buildTransaction(contract, call, { sender, nonce, executionGas });
    funds -= BigInt(build(0, 0n).value);
    const affordable = (it: Call) =>
      min(
        (funds - feeOf(contract, sender, it, 0n)) / network.executionPrice,
        network.maxGas - dataGas(contract, sender, it),
      );
    const cannotPay = () => {
      const [has, fee] = [BigInt(account.balance), estimateFee(contract, sender, call)].map((it) =>
        formatAmount(it, 18),
      );
      return new ClaimsError(
        "cannot-pay",
        `${sender} has ${has} EGLD, too little for this call and its fee of about ${fee}`,
      );
    };
    const tryOut = async (it: Call) => {
      const executionGas = affordable(it);
      if (executionGas <= 0n) throw cannotPay();
      const gas = await trial(
        contract,
        buildTransaction(contract, it, { sender, nonce: account.nonce, executionGas }),
      );
      if (gas === undefined) throw cannotPay();
      return gas - dataGas(contract, sender, it);
    };

    // The node refuses a promise in a trial, so such a call is priced by its vouchers' previews.
    const promises = promisesOf(contract, sender, call);
    let used = 0n;
    if (promises === 0n) used = await tryOut(call);
    else if (call.vouchers)
      for (const voucher of call.vouchers) used += await tryOut(previewHarvest(voucher));
    else used = CALL_GAS + PAYOUT_GAS * BigInt(call.payees?.length ?? 0);

    // Half again: storage gets dearer, and a transfer needs more gas than it uses. Mainnet keeps the
    // whole of a limit that is over twice the need.
    const gas = min((used * 3n) / 2n + promises * PROMISE_GAS, affordable(call));
    if (gas < (used * 11n) / 10n + promises * PROMISE_GAS) {
      if (gas + dataGas(contract, sender, call) < network.maxGas) throw cannotPay();
      throw new ClaimsError("bad-value", `${call.name} needs more gas than a transaction may have: split it`);
    }
    prepared.transactions.push(build(account.nonce + prepared.transactions.length, gas));
    prepared.fee += feeOf(contract, sender, call, used + promises * PROMISE_USES);
    funds -= feeOf(contract, sender, call, gas);
  }
  return prepared;
}

/** The gas that it used, or undefined if the sender's EGLD did not cover it. */
async function trial(contract: Contract, transaction: Transaction): Promise<bigint | undefined> {
  type Cost = { txGasUnits: number; returnMessage?: string };
  const { txGasUnits, returnMessage = "" } = await request<Cost>(
    contract.gateway,
    "transaction/cost",
    transaction,
  ).catch((error) => {
    if (!hasCode(error, "rejected")) throw error;
    return { txGasUnits: 0, returnMessage: error.reason };
  });
  if (txGasUnits > 0 && returnMessage === "") return BigInt(txGasUnits);
  const hadAllGas = BigInt(transaction.gasLimit) === contract.network.maxGas;
  if (/insufficient balance/.test(returnMessage) || (!hadAllGas && /(enough|out of) gas/.test(returnMessage)))
    return undefined;
  const reason = returnMessage.replace(/^.*code: \d+: /, "") || "the trial used no gas";
  throw new ClaimsError("refused", `the call would fail, so it was not prepared: ${reason}`, reason);
}
