import { type AddressLike, parseAddress } from "./address.js";
import { EGLD } from "./amount.js";
import { toText, utf8 } from "./bytes.js";
import { type Contract, once, query } from "./contract.js";
import { hasCode } from "./errors.js";
import { request } from "./gateway.js";

/** The system contract that keeps every token's properties. */
const REGISTRY = "erd1qqqqqqqqqqqqqqqpqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqzllls8a5w6u";

export interface Token {
  id: string;
  /** "EGLD" only for the coin itself. A token that was issued under that ticker has its whole id. */
  ticker: string;
  /** Its issuer chose it, and another token can have the same. */
  name: string;
  /** Undefined if the network does not know the token. */
  decimals: number | undefined;
}

/** No parts, for a token that the network does not know. */
const askRegistry = (contract: Contract, name: string, id: string): Promise<string[]> =>
  once(contract, `${name}/${id}`, () =>
    query({ ...contract, address: REGISTRY }, name, [utf8(id)]).then(
      (parts) => parts.map(toText),
      (error) => (hasCode(error, "refused") ? [] : Promise.reject(error)),
    ),
  );

export async function readToken(contract: Contract, id: string): Promise<Token> {
  if (id === EGLD) return { id, ticker: "EGLD", name: "MultiversX eGold", decimals: 18 };
  const [name, ...properties] = await askRegistry(contract, "getTokenProperties", id);
  const decimals = properties.map((it) => /^NumDecimals-(\d+)$/.exec(it)?.[1]).find(Boolean);
  const ticker = id.startsWith("EGLD-") ? id : id.replace(/-.*/, "");
  return {
    id,
    ticker,
    name: name ?? ticker,
    decimals: decimals === undefined ? undefined : Number(decimals),
  };
}

/** An NFT's own name, which its creator chose. A node gives it only for an address that holds the NFT. */
export async function readNftName(
  contract: Contract,
  holder: AddressLike,
  token: string,
  nonce: bigint,
): Promise<string | undefined> {
  return (await readHolding(contract, parseAddress(holder), `nft/${token}/nonce/${nonce}`)).name || undefined;
}

interface Holding {
  name?: string;
  properties?: string;
}

async function readHolding(contract: Contract, address: string, route: string): Promise<Holding> {
  const path = `address/${address}/${route}`;
  try {
    const asking = once(contract, path, () => request<{ tokenData: Holding }>(contract.gateway, path));
    return (await asking).tokenData;
  } catch (error) {
    if (hasCode(error, "rejected") && error.reason.includes("not found")) return {};
    throw error;
  }
}

/** Whether the token's issuer has frozen the address. */
export async function isFrozen(
  contract: Contract,
  address: string,
  token: string,
  nonce: bigint,
): Promise<boolean> {
  if (token === EGLD) return false;
  const routes = [`esdt/${token}`, ...(nonce === 0n ? [] : [`nft/${token}/nonce/${nonce}`])];
  const holdings = await Promise.all(routes.map((route) => readHolding(contract, address, route)));
  return holdings.some(({ properties }) => /^.[13579bdf]/.test(properties ?? ""));
}

/**
 * How a token's issuer stops a payout. `token-restricted`: it has frozen the contract, or lets only other
 * addresses transfer. `frozen`: it has frozen the payee.
 */
export type Hold = "token-paused" | "token-restricted" | "frozen";

/** No preview or trial shows a hold: the call succeeds, takes its fee, and its payout comes back. */
export async function readHold(
  contract: Contract,
  payee: string | undefined,
  token: string,
  nonce: bigint,
): Promise<Hold | undefined> {
  if (token === EGLD) return undefined;
  const [properties, roles, isContractFrozen, isPayeeFrozen] = await Promise.all([
    askRegistry(contract, "getTokenProperties", token),
    askRegistry(contract, "getSpecialRoles", token),
    isFrozen(contract, contract.address, token, nonce),
    payee !== undefined && isFrozen(contract, payee, token, nonce),
  ]);
  if (isPayeeFrozen) return "frozen";
  // The first property is the token's name, which its issuer chose.
  if (properties.slice(1).includes("IsPaused-true")) return "token-paused";
  // Each line is an address, a colon and its roles.
  const allowed = roles.filter((line) => line.includes("ESDTTransferRole")).map((line) => line.split(":")[0]);
  const mayMove =
    allowed.length === 0 ||
    payee === undefined ||
    allowed.includes(payee) ||
    allowed.includes(contract.address);
  return isContractFrozen || !mayMove ? "token-restricted" : undefined;
}
