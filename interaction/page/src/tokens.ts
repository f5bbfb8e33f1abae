// What is known of the tokens on show: their decimals and names, and each NFT's own name.

import { type Contract, type Item, type Payment, readNftName, readToken, type Token } from "mx-claims-client";

/** By a token's id. Under `keyOf`, an NFT has its collection's entry with its own name. */
export type Tokens = ReadonlyMap<string, Token>;
export type Asset = Omit<Payment, "amount">;

/** Names beyond these are not worth a request each. */
export const MOST_NAMES = 60;
const LONGEST_NAME = 60;

export const keyOf = ({ token, nonce }: Asset): string => `${token}/${nonce}`;

/** An NFT or an SFT. A Meta-ESDT has a nonce too, and decimals. */
export const isNft = ({ token, nonce }: Asset, tokens: Tokens): boolean =>
  nonce > 0n && tokens.get(token)?.decimals === 0;

/** Its creator chose it, so it can't run on, or turn the text after it around. */
export function nftName(asset: Asset, tokens: Tokens): string {
  const own = tokens.get(keyOf(asset))?.name.replace(/[\p{Cc}\p{Bidi_Control}]/gu, "");
  const letters = [...(own || `${tokens.get(asset.token)?.ticker} #${asset.nonce}`)];
  return letters.slice(0, LONGEST_NAME).join("") + (letters.length > LONGEST_NAME ? "…" : "");
}

/** Tokens before NFTs, and each in the order of its id. */
export const inOrder = (left: Asset, right: Asset): number =>
  Number(left.nonce > 0n) - Number(right.nonce > 0n) ||
  left.token.localeCompare(right.token, "en") ||
  Number(left.nonce - right.nonce);

export const withTokensOf = (known: Tokens, items: Item[]): Tokens =>
  new Map([...known, ...items.map(({ token }) => [token.id, token] as const)]);

/** Adds what is missing for these, of which one of `holders` has each NFT. A name that fails is left out. */
export async function readTokens(
  contract: Contract,
  known: Tokens,
  assets: Asset[],
  holders: string[],
): Promise<Tokens> {
  const tokens = new Map(known);
  for (const { token } of assets) if (!tokens.has(token)) tokens.set(token, await readToken(contract, token));
  const naming = assets.map(async (asset) => {
    const collection = tokens.get(asset.token);
    if (!collection || !isNft(asset, tokens)) return;
    for (const holder of holders) {
      if (tokens.has(keyOf(asset))) return;
      const name = await readNftName(contract, holder, asset.token, asset.nonce).catch(() => undefined);
      if (name) tokens.set(keyOf(asset), { ...collection, name });
    }
  });
  await Promise.all(naming);
  return tokens;
}
