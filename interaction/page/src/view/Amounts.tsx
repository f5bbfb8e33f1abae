import { formatAmount, type Payment } from "mx-claims-client";
import type { JSX } from "preact";

import { figure, unit } from "../format";
import type { Tokens } from "../owed";

/** More digits than this don't fit a phone at full size. */
const LONG = 9;

export function Amounts({ payments, tokens }: { payments: Payment[]; tokens: Tokens }): JSX.Element {
  const lines = payments.map((payment) => {
    const decimals = tokens.get(payment.token)?.decimals;
    const digits = figure(payment.amount, decimals);
    const size = digits.length > LONG || payments.length > 1 ? "amount small" : "amount";
    return (
      <span
        key={`${payment.token}/${payment.nonce}`}
        class={size}
        title={formatAmount(payment.amount, decimals ?? 0)}
      >
        {" "}
        {digits} <bdi class="unit">{unit(payment, tokens)}</bdi>
      </span>
    );
  });
  return <>{lines}</>;
}
