// The address bar. It names an address, and never a contract or a gateway.

import { formatLink, type Link, looksLikeLink } from "mx-claims-client";

import { isLinkSpent, state } from "./state";

/** Stays where a link was, so that the page can tell when its secret is gone. */
const LINK_MARK = "link";

/** The fragment of a link that can still be claimed. */
let kept = "";
let isLeaving = false;

export const pageUrl = (): string => new URL(".", location.href).href;

/**
 * A phone may discard this tab while its user fetches an address from a wallet, and then loads it again
 * from the address bar. So the link is there while the tab waits unseen.
 */
const mayBeDiscarded = () => document.hidden && !isLeaving && matchMedia("(pointer: coarse)").matches;

function write(search: string, hash = mayBeDiscarded() ? kept : ""): void {
  history.replaceState(null, "", Object.assign(new URL(location.href), { search, hash }));
}

document.addEventListener("visibilitychange", () => kept && write(location.search));
for (const name of ["pagehide", "pageshow"]) {
  addEventListener(name, () => {
    isLeaving = name === "pagehide";
    if (kept) write(location.search);
  });
}

/** Removes a link from the address bar and from this entry of the history, and returns it. */
export function takeLink(): string | undefined {
  const text = [location.hash, location.search].find(looksLikeLink);
  if (text !== undefined) {
    kept = text;
    write(LINK_MARK);
  }
  return text;
}

export const hadLink = (): boolean => new URLSearchParams(location.search).has(LINK_MARK);

export const askedAddress = (): string | undefined =>
  new URLSearchParams(location.search).get("address") ?? undefined;

/** Makes the address bar match the state. A link stays until the chain shows that it is spent. */
export function show(): void {
  const { address, link } = state;
  kept = link && !isLinkSpent(state) ? new URL(formatLink(link, pageUrl())).hash : "";
  write([kept && LINK_MARK, address && `address=${address}`].filter(Boolean).join("&"));
}

/** What opens this same screen in another browser. */
export const urlToShare = (address: string | undefined, link: Link | undefined): string =>
  link ? formatLink(link, pageUrl()) : pageUrl() + (address ? `?address=${address}` : "");

/** Unlike the browser's own reload, it keeps the link. */
export function reload(): void {
  write(location.search, kept);
  kept = "";
  location.reload();
}
