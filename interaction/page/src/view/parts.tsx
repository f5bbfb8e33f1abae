// Small pieces that every screen uses.

import type { ComponentChildren, JSX } from "preact";

import { reload } from "../location";
import { SCRIPT_GONE } from "../problem";

const PATHS = {
  receive: "M12 4v11m-5-5 5 5 5-5M5 20h14",
  check: "m5 12.5 4.5 4.5L19 7.5",
  clock: "M12 7v5l3 2m6-2a9 9 0 1 1-18 0 9 9 0 0 1 18 0",
  alert: "M12 8v5m0 3.5v.01M21 12a9 9 0 1 1-18 0 9 9 0 0 1 18 0",
  empty: "M8 12h8m5 0a9 9 0 1 1-18 0 9 9 0 0 1 18 0",
  gift: "M4 8h16v4H4zm1.5 4v8h13v-8M12 8v12m0-12C10 3 6 3.5 7 6.5 7.5 8 12 8 12 8s4.5 0 5-1.5C18 3.5 14 3 12 8",
  phone: "M8 3h8a2 2 0 0 1 2 2v14a2 2 0 0 1-2 2H8a2 2 0 0 1-2-2V5a2 2 0 0 1 2-2m3 14.5h2",
  puzzle: "M4 7h5a2.5 2.5 0 1 1 4 0h4v4.5a2.5 2.5 0 1 1 0 4V20H4v-4.5a2.5 2.5 0 1 0 0-4z",
  globe: "M3 12h18m-9-9c4 5 4 13 0 18-4-5-4-13 0-18m9 9a9 9 0 1 1-18 0 9 9 0 0 1 18 0",
  device: "M4 8h16a1 1 0 0 1 1 1v6a1 1 0 0 1-1 1H4a1 1 0 0 1-1-1V9a1 1 0 0 1 1-1m3 4h5m5 0h.01",
  next: "m9.5 6 6 6-6 6",
  out: "M8 16 17 7m-8 0h8v8",
};

export type IconName = keyof typeof PATHS;

export const Icon = ({ name }: { name: IconName }): JSX.Element => (
  <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
    <path d={PATHS[name]} />
  </svg>
);

export const Badge = ({ icon, tone }: { icon: IconName; tone: string }): JSX.Element => (
  <span class={`badge ${tone}`}>
    <Icon name={icon} />
  </span>
);

/** A heading's `ref`: it takes the focus that the last screen dropped, so that a screen reader says it. */
export function takeDroppedFocus(heading: HTMLElement | null): void {
  if (document.activeElement === document.body) heading?.focus({ preventScroll: true });
}

export const Heading = ({ children }: { children: ComponentChildren }): JSX.Element => (
  <h2 ref={takeDroppedFocus} tabIndex={-1}>
    {children}
  </h2>
);

export const Alert = ({ text, id }: { text: string | undefined; id?: string }): JSX.Element | null =>
  text === undefined ? null : (
    <p class="alert" id={id} role="alert">
      <Icon name="alert" />
      <span>
        {text} {text === SCRIPT_GONE && <button onClick={reload}>Reload the page</button>}
      </span>
    </p>
  );

export function Choice(props: { icon: IconName; name: string; hint: string; onClick(): void }): JSX.Element {
  return (
    <button class="choice" onClick={props.onClick}>
      <Icon name={props.icon} />
      <span>
        {props.name} <small>{props.hint}</small>
      </span>
      <Icon name="next" />
    </button>
  );
}

export const Outside = ({ href, children }: { href: string; children: ComponentChildren }): JSX.Element => (
  <a href={href} target="_blank" rel="noopener noreferrer">
    {children}
    <span class="unseen"> (opens in a new tab)</span>
  </a>
);

export function Busy({ title, children }: { title: string; children?: ComponentChildren }): JSX.Element {
  return (
    <section class="card centred" aria-busy="true">
      <span class="spinner" />
      <Heading key={title}>{title}</Heading>
      {children}
    </section>
  );
}
