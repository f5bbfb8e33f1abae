import type { Item, Settings } from "mx-claims-client";
import type { ComponentChildren, JSX } from "preact";

import { type Words, wordsFor } from "../words";
import { Contact } from "./Brand";
import { Badge, Heading } from "./parts";

const ICONS = { good: "check", waiting: "clock", closed: "empty" } as const;

const NONE: Words = {
  label: "Nothing for this address",
  tone: "closed",
  text: "It isn’t on this site’s list. If you expected something, ask the organiser which address they have for you.",
};

interface Props {
  items: Item[];
  settings: Settings;
  children?: ComponentChildren;
}

const timeOf = ({ standing: { state } }: Item): number => ("at" in state ? Number(state.at) : 0);

/** Why there is nothing to claim. Of several causes it leads with one that will pass, and then the soonest. */
export function Nothing({ items, settings, children }: Props): JSX.Element {
  const all = [...items].sort((left, right) => timeOf(left) - timeOf(right)).map(wordsFor);
  const { label, tone, text } =
    all.find((it) => it.tone === "waiting") ?? all.find((it) => it.tone === "closed") ?? all[0] ?? NONE;
  return (
    <section class="card centred">
      <Badge icon={ICONS[tone]} tone={tone} />
      <Heading>{label}</Heading>
      <p class="quiet">{text}</p>
      {children}
      {text?.includes("organiser") && <Contact settings={settings} />}
    </section>
  );
}
