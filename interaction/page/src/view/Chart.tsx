// A grant's schedule, with today marked.

import { schedule, vestedAt, type Vesting } from "mx-claims-client";
import type { JSX } from "preact";

import { day } from "../format";

interface Props {
  vesting: Vesting;
  total: bigint;
  limit: bigint | undefined;
  now: bigint;
  show(amount: bigint): string;
}

/** With more steps than this, a line is drawn in place of stairs. */
const STAIRS = 60;

const percent = (part: bigint, whole: bigint) => Number((part * 10_000n) / whole) / 100;

export function Chart({ vesting, total, limit = total, now, show }: Props): JSX.Element {
  const { start, cliff, end, step } = vesting;
  // Some room at both ends, so that the first and the last step can be seen.
  const margin = (end - start) / 25n + 1n;
  const x = (time: bigint) =>
    Math.min(100, Math.max(0, percent(time - start + margin, end - start + 2n * margin)));
  const capped = (amount: bigint) => (amount < limit ? amount : limit);
  const y = (amount: bigint) => 100 - percent(capped(amount), total);

  const smooth = (end - start) / step > STAIRS;
  const moves = schedule(vesting, total, STAIRS).map(({ time, amount }) =>
    smooth && time > cliff ? `L${x(time)} ${y(amount)}` : `H${x(time)}V${y(amount)}`,
  );
  const line = `M0 100H${x(start)}${moves.join("")}H100`;
  const [today, vested] = [x(now), capped(vestedAt(vesting, total, now))];
  const past = { clipPath: `inset(-4px ${100 - today}% -4px 0)` };
  const summary = `${show(vested)} of ${show(limit)} has become available so far, between ${day(start)} and ${day(end)}.`;

  const drawing = (
    <svg viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden="true">
      <path class="area" d={`${line}V100Z`} />
      <path class="line" d={line} />
    </svg>
  );
  return (
    <figure class="chart" aria-label="Schedule">
      <div class="plot">
        <div class="future">{drawing}</div>
        <div class="past" style={past}>
          {drawing}
        </div>
        <div class="today" style={{ left: `${today}%` }}>
          <span style={{ translate: `-${today}%` }}>Today</span>
          <i style={{ top: `${y(vested)}%` }} />
        </div>
      </div>
      <div class="axis" aria-hidden="true">
        <span>{day(start)}</span>
        <span>{day(end)}</span>
      </div>
      <figcaption class="unseen">{summary}</figcaption>
    </figure>
  );
}
