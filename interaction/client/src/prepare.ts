// Gas and fees: from calls to transactions that are ready to sign.

import { type Account, readAccount } from "./account.js";
import { type AddressLike, parseAddress } from "./address.js";
import { EGLD, formatAmount, min } from "./amount.js";
import { type Call, previewHarvest } from "./calls.js";
import { type Contract, inOtherShard } from "./contract.js";
import { ClaimsError, hasCode } from "./errors.js";
import { requireNotFrozen } from "./frozen.js";
import { request } from "./gateway.js";
import { buildTransaction, type Sender, type Transaction } from "./transaction.js";

// Measured on the node, for what a trial can't tell.
const CALL_GAS = 5_200_000n;
const PROOF_GAS = 2_400_000n;
const PAYOUT_GAS = 1_500_000n;
/** A payout by promise uses about this much more, and must have `PROMISE_GAS` set aside. */
const PROMISE_USES = 11_000_000n;
const PROMISE_GAS = 15_000_000n;

/** What a node puts before the contract's own words. An older one gives a number, and a newer one a kind. */
const NODES_PREFIX =
  /^([^:]*, code: \d+|user error|execution failed|function not found|wrong signature for function|contract (not found|invalid)|account collision|out of funds|call stack overflow|upgrade failed): (?=.)/;

export interface Prepared {
  /** With consecutive nonces. */
  transactions: Transaction[];
  /** What they should cost together, in base units of EGLD. Unused gas comes back. */
  fee: bigint;
}

const promisesOf = (contract: Contract, sender: string, { payees = [] }: Call) =>
  BigInt(payees.filter((payee) => payee !== sender && inOtherShard(contract, payee)).length);

const dataGas = (contract: Contract, from: Sender, call: Call) =>
  BigInt(buildTransaction(contract, call, { ...from, nonce: 0, executionGas: 0n }).gasLimit);

const feeOf = (contract: Contract, from: Sender, call: Call, executionGas: bigint) =>
  dataGas(contract, from, call) * contract.network.gasPrice + executionGas * contract.network.executionPrice;

/** A fee to show before there is a wallet to try the call with. It knows no verifier's gas. */
export function estimateFee(contract: Contract, from: AddressLike, call: Call): bigint {
  const sender = from && parseAddress(from);
  const proofs = (call.vouchers ?? []).flatMap((it) => it.proofs).filter((proof) => proof.length > 0);
  const promises = promisesOf(contract, sender, call);
  return feeOf(
    contract,
    { sender },
    call,
    CALL_GAS + PROOF_GAS * BigInt(proofs.length) + PROMISE_USES * promises,
  );
}

/** Tries each call, so that none is signed that would be refused, lose tokens or cost too much. */
export async function prepare(contract: Contract, sender: AddressLike, calls: Call[]): Promise<Prepared> {
  const account = await readAccount(contract, parseAddress(sender));
  const prepared: Prepared = { transactions: [], fee: 0n };
  for (const [index, call] of calls.entries()) {
    if (call.payment?.token === EGLD) account.funds -= call.payment.amount;
    const { used, limit } = await gasOf(contract, account, call);
    const nonce = account.nonce + index;
    const transaction = buildTransaction(contract, call, { ...account, nonce, executionGas: limit });
    await requireNotFrozen(contract, transaction);
    prepared.transactions.push(transaction);
    prepared.fee += feeOf(contract, account, call, used);
    account.funds -= feeOf(contract, account, call, limit);
  }
  return prepared;
}

/** The gas of a call's execution: what it should use, and what to allow it. */
async function gasOf(
  contract: Contract,
  account: Account,
  call: Call,
): Promise<{ used: bigint; limit: bigint }> {
  const { executionPrice, maxGas } = contract.network;
  const allowed = (it: Call) => maxGas - dataGas(contract, account, it);
  const affordable = (it: Call) =>
    min((account.funds - feeOf(contract, account, it, 0n)) / executionPrice, allowed(it));
  const fee = formatAmount(estimateFee(contract, account.sender, call), 18);
  const cannotPay = new ClaimsError(
    "cannot-pay",
    `${account.sender} has too little EGLD for ${call.name} and its fee of about ${fee}`,
  );
  const tryOut = async (it: Call) => {
    const executionGas = affordable(it);
    const gas =
      executionGas > 0n &&
      (await trial(contract, buildTransaction(contract, it, { ...account, executionGas })));
    if (!gas) throw cannotPay;
    return gas - dataGas(contract, account, it);
  };

  // The node refuses a promise in a trial, so such a call is priced by its vouchers' previews.
  const promises = promisesOf(contract, account.sender, call);
  let used = 0n;
  if (promises === 0n) used = await tryOut(call);
  else if (call.vouchers) for (const voucher of call.vouchers) used += await tryOut(previewHarvest(voucher));
  else used = CALL_GAS + PAYOUT_GAS * BigInt(call.payees?.length ?? 0);

  // Half again: storage gets dearer, and a transfer needs more gas than it uses. Mainnet keeps the
  // whole of a limit that is over twice the need.
  const limit = min((used * 3n) / 2n + promises * PROMISE_GAS, affordable(call));
  if (limit < (used * 11n) / 10n + promises * PROMISE_GAS) {
    if (limit < allowed(call)) throw cannotPay;
    throw new ClaimsError("bad-value", `${call.name} needs more gas than a transaction may have: split it`);
  }
  return { used: used + promises * PROMISE_USES, limit };
}

interface Cost {
  txGasUnits: number;
  returnMessage?: string;
  smartContractResults?: Record<string, { callType?: number }> | null;
}

/** An older node words a promise as a complaint, and a newer one leaves its callback out of the sum. */
const makesPromise = (cost: Cost) =>
  /async calls disabled|gas used = /.test(cost.returnMessage ?? "") ||
  Object.values(cost.smartContractResults ?? {}).some((result) => result.callType === 1);

/** The gas that it used, or undefined if the sender's EGLD did not cover it. */
async function trial(contract: Contract, transaction: Transaction): Promise<bigint | undefined> {
  const cost = await request<Cost>(contract.gateway, "transaction/cost", transaction).catch((error): Cost => {
    if (!hasCode(error, "rejected")) throw error;
    return { txGasUnits: 0, returnMessage: error.reason };
  });
  if (makesPromise(cost)) {
    throw new ClaimsError("bad-value", "a call that pays in another shard must name its payees");
  }
  const { txGasUnits, returnMessage = "" } = cost;
  if (txGasUnits > 0 && returnMessage === "") return BigInt(txGasUnits);
  const hadAllGas = BigInt(transaction.gasLimit) === contract.network.maxGas;
  if (/insufficient balance/.test(returnMessage) || (!hadAllGas && /(enough|out of) gas/.test(returnMessage)))
    return undefined;
  const reason = returnMessage.replace(NODES_PREFIX, "") || "the trial used no gas";
  throw new ClaimsError("refused", `the call would fail, so it was not prepared: ${reason}`, reason);
}
