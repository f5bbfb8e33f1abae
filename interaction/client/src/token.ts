import { type AddressLike, parseAddress } from "./address.js";
import { EGLD } from "./amount.js";
import { toText, utf8 } from "./bytes.js";
import { type Contract, query } from "./contract.js";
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

export async function readToken(contract: Contract, id: string): Promise<Token> {
  if (id === EGLD) return { id, ticker: "EGLD", name: "MultiversX eGold", decimals: 18 };
  const parts = await query({ ...contract, address: REGISTRY }, "getTokenProperties", [utf8(id)]).catch(
    (error) => {
      if (hasCode(error, "refused")) return [];
      throw error;
    },
  );
  const [name, ...properties] = parts.map(toText);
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

async function readHolding({ gateway }: Contract, address: string, route: string): Promise<Holding> {
  try {
    return (await request<{ tokenData: Holding }>(gateway, `address/${address}/${route}`)).tokenData;
  } catch (error) {
    if (hasCode(error, "rejected") && error.reason.includes("not found")) return {};
    throw error;
  }
}

/**
 * Whether the token's issuer has frozen the address. A frozen wallet in another shard that calls for
 * its own tokens loses them, since the contract does not see that payout bounce.
 */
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
