// The address bar. It names an address, and never a contract or a gateway.

import { looksLikeLink } from "mx-claims-client";

/** Stays where a link was, so that the page can tell when its secret is gone. */
const LINK_MARK = "link";

/** Removes a link from the address bar and from this entry of the history, and returns it. */
export function takeLink(): string | undefined {
  const text = [location.hash, location.search].find(looksLikeLink);
  if (text !== undefined) show(undefined, true);
  return text;
}

export const hadLink = (): boolean => new URLSearchParams(location.search).has(LINK_MARK);

export const askedAddress = (): string | undefined =>
  new URLSearchParams(location.search).get("address") ?? undefined;

export function show(address: string | undefined, withLink: boolean): void {
  const query = [withLink && LINK_MARK, address && `address=${address}`].filter(Boolean).join("&");
  const url = new URL(location.href);
  [url.search, url.hash] = [query, ""];
  history.replaceState(null, "", url);
}
