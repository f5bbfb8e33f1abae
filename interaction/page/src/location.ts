// The address bar. It names an address, and never a contract or a gateway.

import { formatLink, looksLikeLink } from "mx-claims-client";

import { isLinkSpent, state, type State } from "./state";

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

/** An address beside the mark was given for the link, and must outlast the tab as the link does. */
const searchFor = (address: string | undefined, hasLink: boolean): string =>
  [hasLink && LINK_MARK, address && `address=${encodeURIComponent(address)}`].filter(Boolean).join("&");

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
    write(searchFor(hadLink() ? askedAddress() : undefined, true));
  }
  return text;
}

export const hadLink = (): boolean => new URLSearchParams(location.search).has(LINK_MARK);

/** What follows a `#` that a mail filter has escaped is a link, and no part of the address. */
export const askedAddress = (): string | undefined =>
  new URLSearchParams(location.search).get("address")?.replace(/(#|%23).*/s, "");

/** Makes the address bar match the state. A link stays until the chain shows that it is spent. */
export function show(): void {
  const { address, link } = state;
  kept = link && !isLinkSpent(state) ? new URL(formatLink(link, pageUrl())).hash : "";
  write(searchFor(address, kept !== ""));
}

/** What opens this same screen in another browser. */
export function urlToShare(shown: State): string {
  const { address, link } = shown;
  const isClaimable = link && !isLinkSpent(shown);
  const page = pageUrl() + (address ? `?address=${address}` : "");
  return isClaimable ? formatLink(link, page) : page;
}

/** Unlike the browser's own reload, it keeps the link. */
export function reload(): void {
  write(location.search, kept);
  kept = "";
  location.reload();
}
