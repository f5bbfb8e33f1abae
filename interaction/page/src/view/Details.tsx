// Each thing that the address is owed: how much, how much it has had, and until when.

import { EGLD } from "mx-claims-client";
import type { JSX } from "preact";

import { moment, money } from "../format";
import { type Item, payable, type Tokens } from "../owed";
import { wordsFor } from "../words";
import { Chart } from "./Chart";

interface Props {
  tokens: Tokens;
  /** The card above already says why there is nothing to claim. */
  explained: boolean;
}

export function Details({ items, ...props }: Props & { items: Item[] }): JSX.Element {
  return (
    <section class="stack" aria-labelledby="details">
      <h2 class="unseen" id="details">
        Details
      </h2>
      {items.map((item) => (
        <Detail key={`${item.source}/${item.standing.escrow?.id}`} item={item} {...props} />
      ))}
    </section>
  );
}

function Detail({ item, tokens, explained }: Props & { item: Item }): JSX.Element {
  const { token, nonce, total, harvested, escrow, now, cap } = item.standing;
  const { label, tone, text } = wordsFor(item);
  const [due] = payable(item);
  const show = (amount: bigint) => money({ token, nonce, amount }, tokens);
  const expiry = item.voucher?.expiry;
  const deadline = escrow && (expiry && expiry < escrow.deadline ? expiry : escrow.deadline);
  const limit = cap !== undefined && cap < total ? cap : undefined;
  const running = tone !== "closed" && item.standing.state.status !== "harvested";
  const rows = [
    ["Total", show(total)],
    limit !== undefined && ["Limited to", show(limit)],
    harvested !== undefined &&
      (harvested > 0n || item.source !== "link") && ["Already received", show(harvested)],
    due && due.amount !== total && ["Available now", show(due.amount)],
    running && ["Claim by", deadline === undefined ? "No deadline" : moment(deadline)],
  ];
  const name = tokens.get(token)?.name ?? token;
  return (
    <article class="card detail">
      <div class="token">
        <span class="coin" aria-hidden="true">
          {token.charAt(0)}
        </span>
        <h3>
          <bdi>{name}</bdi> <small>{token === EGLD ? "EGLD" : token}</small>
        </h3>
        <span class={`pill ${tone}`}>{label}</span>
      </div>
      {text && (due || !explained) && <p class="quiet">{text}</p>}
      {escrow?.vesting && tone !== "closed" && (
        <Chart vesting={escrow.vesting} total={total} limit={limit} now={now} show={show} />
      )}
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
    </article>
  );
}
