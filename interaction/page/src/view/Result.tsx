// How a claim ended.

import type { ClaimResult } from "mx-claims-client";
import type { JSX } from "preact";

import { checkAgain } from "../claiming";
import { moneyList } from "../format";
import { refusal } from "../problem";
import type { State } from "../state";
import { Amounts } from "./Amounts";
import { Contact } from "./Brand";
import { Badge, Heading, Icon, Outside } from "./parts";

const ENDS = {
  queued: [
    "Your claim is accepted",
    "As a safety measure it is paid after a wait. Come back then to collect it.",
  ],
  bounced: [
    "The tokens came back",
    "They can’t be delivered right now. They are still yours, so you can claim them again.",
  ],
  lost: [
    "The tokens didn’t arrive",
    "This address couldn’t receive them, and they went back. Send the organiser the transaction below: only they can return them.",
  ],
  failed: ["That didn’t go through", "No tokens moved."],
  unknown: [
    "We can’t confirm it yet",
    "It may still go through. Claiming again is safe: you are never paid twice, though a second fee may be due.",
  ],
} as const;

export function ResultCard({ state, result }: { state: State; result: ClaimResult }): JSX.Element {
  const { status, paid, reason, hashes } = result;
  if (status === "paid") {
    return (
      <section class="card centred" key="paid">
        <Badge icon="check" tone="good arrived" />
        <Heading>
          <span class="eyebrow">You received</span>
          <Amounts payments={paid} tokens={state.tokens} />
        </Heading>
        <p class="quiet">It’s in your wallet now.</p>
        <Receipts state={state} hashes={hashes} />
      </section>
    );
  }
  const [title, text] = ENDS[status];
  const calm = status === "queued" || status === "unknown";
  const partly = paid.length > 0;
  return (
    <section class="card centred" key={status}>
      <Badge icon={calm ? "clock" : "alert"} tone={calm ? "waiting" : "bad"} />
      <Heading>{partly ? `You received ${moneyList(paid, state.tokens)}, but not the rest` : title}</Heading>
      <p class="quiet">
        {(status === "failed" || (status === "unknown" && reason)) && `${refusal(reason ?? "")} `}
        {!(partly && status === "failed") && text}
      </p>
      <Receipts state={state} hashes={hashes} />
      {status === "lost" && <Contact settings={state.settings} />}
      {status === "unknown" && (
        <button class="plain" onClick={checkAgain}>
          Check again
        </button>
      )}
    </section>
  );
}

export function Receipts({ state, hashes }: { state: State; hashes: string[] }): JSX.Element {
  const explorer = state.site?.settings.explorer;
  const lines = hashes.map((hash, index) => (
    <p class="receipt" key={hash}>
      {explorer ? (
        <Outside href={`${explorer}/transactions/${hash}`}>
          View transaction{hashes.length > 1 && ` ${index + 1}`} <Icon name="out" />
        </Outside>
      ) : (
        <>
          Transaction{" "}
          <code class="selectable" translate={false}>
            {hash}
          </code>
        </>
      )}
    </p>
  ));
  return <>{lines}</>;
}
