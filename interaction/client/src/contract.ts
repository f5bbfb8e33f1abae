// A deployed contract, and the network that it is on.

import { base64 } from "@scure/base";

import type { Abortable } from "./abort.js";
import { type AddressLike, parseAddress, shardOf } from "./address.js";
import { toHex } from "./bytes.js";
import { ClaimsError } from "./errors.js";
import { type Gateway, request } from "./gateway.js";
import { blockSeconds } from "./time.js";

export interface Network {
  chainId: string;
  shards: number;
  gasPrice: bigint;
  /** The price of the gas that a contract's code uses. */
  executionPrice: bigint;
  baseGas: bigint;
  gasPerByte: bigint;
  guardianGas: bigint;
  maxGas: bigint;
}

export interface Contract {
  address: string;
  gateway: Gateway;
  network: Network;
  /** Set while many vouchers are read together, so that what they share is asked for once. */
  shared?: Map<string, Promise<unknown>>;
}

export interface ConnectOptions extends Abortable {
  gateway: string;
  contract: string;
  /** Refuse a gateway of any other network. */
  chainId?: string;
  /** Milliseconds to wait for one answer, retries included. 15,000 unless given. */
  patience?: number;
}

interface Config {
  erd_chain_id: string;
  erd_num_shards_without_meta: number;
  erd_min_gas_price: number;
  erd_gas_price_modifier: string;
  erd_min_gas_limit: number;
  erd_gas_per_data_byte: number;
  erd_extra_gas_limit_guarded_tx: number;
  erd_max_gas_per_transaction: number;
}

export async function connect(
  options: Omit<ConnectOptions, "contract"> & { contract: AddressLike },
): Promise<Contract> {
  const address = parseAddress(options.contract);
  const gateway = { url: options.gateway, patience: options.patience ?? 15_000 };
  const { config } = await request<{ config: Config }>(
    { ...gateway, signal: options.signal },
    "network/config",
  );
  const chainId = config.erd_chain_id;
  if (chainId !== (options.chainId ?? chainId)) {
    throw new ClaimsError("wrong-network", `the gateway is on chain ${chainId}, not ${options.chainId}`);
  }
  const network = {
    chainId,
    shards: config.erd_num_shards_without_meta,
    gasPrice: BigInt(config.erd_min_gas_price),
    executionPrice: BigInt(Math.ceil(config.erd_min_gas_price * Number(config.erd_gas_price_modifier))),
    baseGas: BigInt(config.erd_min_gas_limit),
    gasPerByte: BigInt(config.erd_gas_per_data_byte),
    guardianGas: BigInt(config.erd_extra_gas_limit_guarded_tx),
    maxGas: BigInt(config.erd_max_gas_per_transaction),
  };
  return { address, gateway, network };
}

/** The same contract, whose requests stop at this signal. Without one, it keeps any that it has. */
export const withSignal = (contract: Contract, signal: AbortSignal | undefined): Contract =>
  signal ? { ...contract, gateway: { ...contract.gateway, signal } } : contract;

/** What `read` gives, or has already given under this key to a contract with `shared` answers. */
export function once<T>({ shared }: Contract, key: string, read: () => Promise<T>): Promise<T> {
  const answer = (shared?.get(key) as Promise<T> | undefined) ?? read();
  shared?.set(key, answer);
  return answer;
}

interface Output {
  returnData: (string | null)[] | null;
  returnCode: string;
  returnMessage: string;
}

/** Every part of a view's answer. Throws `refused` with the contract's message. */
export async function query(contract: Contract, name: string, args: Uint8Array[]): Promise<Uint8Array[]> {
  const body = { scAddress: contract.address, funcName: name, args: args.map((arg) => toHex(arg)) };
  const { data } = await request<{ data: Output }>(contract.gateway, "vm-values/query", body);
  if (data.returnCode === "ok") return (data.returnData ?? []).map((part) => base64.decode(part ?? ""));
  if (data.returnCode.endsWith("not found")) {
    throw new ClaimsError("bad-answer", `${contract.address} is not a contract with the view ${name}`);
  }
  const reason = data.returnMessage || data.returnCode;
  throw new ClaimsError("refused", `${name} was refused: ${reason}`, reason);
}

/** The one part of a view's answer. */
export async function view(contract: Contract, name: string, ...args: Uint8Array[]): Promise<Uint8Array> {
  const [part] = await query(contract, name, args);
  if (!part) throw new ClaimsError("bad-answer", `${name} returned nothing`);
  return part;
}

/** The time of the last block in the contract's shard. The device's clock may be wrong. */
export async function readTime({ gateway, address, network }: Contract): Promise<bigint> {
  type Answer = { status: { erd_block_timestamp?: number } };
  const { status } = await request<Answer>(gateway, `network/status/${shardOf(address, network.shards)}`);
  if (!status.erd_block_timestamp) throw new ClaimsError("bad-answer", "the gateway gives no block time");
  return blockSeconds(BigInt(status.erd_block_timestamp));
}

export const inOtherShard = ({ address, network }: Contract, other: string): boolean =>
  shardOf(other, network.shards) !== shardOf(address, network.shards);
