// Each thing that the address is owed: how much, how much it has had, and until when.

import { EGLD, endOf, type Item, payable } from "mx-claims-client";
import type { JSX } from "preact";

import { figure, moment, money } from "../format";
import { inOrder, isNft, keyOf, nftName, type Tokens } from "../tokens";
import { wordsFor } from "../words";
import { Chart } from "./Chart";

interface Props {
  tokens: Tokens;
  /** The card above already says why there is nothing to claim. */
  explained: boolean;
}

type Row = [string, string] | false | undefined;

export function Details({ items, ...props }: Props & { items: Item[] }): JSX.Element {
  // NFTs of a collection share a card, if there is nothing more to say of each than its name.
  const cards = new Map<string, [Item, ...Item[]]>();
  for (const item of [...items].sort((left, right) => inOrder(left.standing, right.standing))) {
    const { token, escrow, state } = item.standing;
    const key = isPlainNft(item, props.tokens)
      ? [token, state.status, wordsFor(item).text, endOf(item)].join()
      : [item.source, escrow?.id].join();
    cards.set(key, [...(cards.get(key) ?? []), item] as [Item, ...Item[]]);
  }
  return (
    <section class="stack" aria-labelledby="details">
      <h2 class="unseen" id="details">
        Details
      </h2>
      {[...cards].map(([key, alike]) => (
        <Detail key={key} alike={alike} {...props} />
      ))}
    </section>
  );
}

const isPlainNft = ({ standing }: Item, tokens: Tokens): boolean =>
  isNft(standing, tokens) &&
  !standing.escrow?.vesting &&
  standing.cap === undefined &&
  [0n, standing.total].includes(standing.harvested ?? 0n);

function Detail({ alike, tokens, explained }: Props & { alike: [Item, ...Item[]] }): JSX.Element {
  const [item] = alike;
  const { token, nonce, total, harvested, escrow, now, cap } = item.standing;
  const { label, tone, text } = wordsFor(item);
  const [due] = payable([item]);
  const show = (amount: bigint) => money({ token, nonce, amount }, tokens);
  const deadline = endOf(item);
  const limit = cap !== undefined && cap < total ? cap : undefined;
  const running = tone !== "closed" && item.standing.state.status !== "harvested";
  const amounts: Row[] = [
    ["Total", show(total)],
    limit !== undefined && ["Limited to", show(limit)],
    harvested !== undefined &&
      (harvested > 0n || item.source !== "link") && ["Already received", show(harvested)],
    due && due.amount !== total && ["Available now", show(due.amount)],
  ];
  const nfts = isPlainNft(item, tokens) && alike.map((it) => it.standing);
  const rows: Row[] = [
    ...(nfts ? [] : amounts),
    running && ["Claim by", deadline === undefined ? "No deadline" : moment(deadline)],
  ];
  return (
    <article class="card detail">
      <div class="token">
        <span class="coin" aria-hidden="true">
          {token.charAt(0)}
        </span>
        <h3 translate={false}>
          <bdi>{item.token.name}</bdi> <small>{token === EGLD ? "EGLD" : token}</small>
        </h3>
        <span class={`pill ${tone}`}>{label}</span>
      </div>
      {text && (due || !explained) && <p class="quiet">{text}</p>}
      {escrow?.vesting && tone !== "closed" && (
        <Chart vesting={escrow.vesting} total={total} limit={limit} now={now} show={show} />
      )}
      {nfts && (
        <ul class="nfts" translate={false}>
          {nfts.map((it) => (
            <li key={`${keyOf(it)}/${it.escrow?.id}`}>
              <bdi>{nftName(it, tokens)}</bdi>
              {it.total > 1n && ` × ${figure(it.total)}`}
            </li>
          ))}
        </ul>
      )}
      {rows.some(Boolean) && (
        <dl>
          {rows.map(
            (row) =>
              row && (
                <div key={row[0]}>
                  <dt>{row[0]}</dt>
                  <dd>{row[1]}</dd>
                </div>
              ),
          )}
        </dl>
      )}
    </article>
  );
}
