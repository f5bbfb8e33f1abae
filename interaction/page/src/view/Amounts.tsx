import type { Payment } from "mx-claims-client";
import type { JSX } from "preact";

import { figure, summary, unit } from "../format";
import { isNft, keyOf, nftName, type Tokens } from "../tokens";

/** More digits than this don't fit a phone at full size. */
const LONG = 9;

export function Amounts({ payments, tokens }: { payments: Payment[]; tokens: Tokens }): JSX.Element {
  const { named, nfts } = summary(payments, tokens);
  const line = (key: string, text: string, what: string, title?: string) => {
    const size = text.length > LONG || named.length + (nfts ? 1 : 0) > 1 ? "amount small" : "amount";
    return (
      <span key={key} class={title ? size : "amount name"} title={title} translate={false}>
        {" "}
        <bdi>{text}</bdi> <bdi class="unit">{what}</bdi>
      </span>
    );
  };
  const lines = named.map((payment) => {
    const { amount, token } = payment;
    const decimals = tokens.get(token)?.decimals;
    // An NFT is always called one, since its name could be "1,000 EGLD".
    return isNft(payment, tokens)
      ? line(keyOf(payment), nftName(payment, tokens), amount === 1n ? "NFT" : `NFT × ${figure(amount)}`)
      : line(keyOf(payment), figure(amount, decimals), unit(payment, tokens), figure(amount, decimals, true));
  });
  return <>{nfts ? [...lines, line("nfts", figure(nfts), "NFTs", figure(nfts))] : lines}</>;
}
