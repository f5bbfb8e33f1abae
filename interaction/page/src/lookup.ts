// Opening the page, and choosing whose claims it shows: by address, by herotag or by link.

import {
  type Link,
  looksLikeHerotag,
  looksLikeLink,
  openSite,
  parseAddress,
  parseLink,
  readLink,
  readSettings,
  resolveHerotag,
  type Site,
  withSignal,
} from "mx-claims-client";

import { applyAccent } from "./accent";
import { disconnect } from "./connecting";
import { followStored } from "./following";
import { askedAddress, hadLink, pageUrl, show } from "./location";
import { explain, explainFault, explainHerotag, explainSecondLink, LINK_MISSING, Problem } from "./problem";
import { isIdle, refresh, refreshAnew } from "./refresh";
import { begin, isLinkSpent, state, update } from "./state";
import { claimOfLink, claimOfThisTab, forgetInThisTab, storedClaim } from "./stored";
import { closeWindow } from "./wallets/window";

/** How the addresses start that people destroy tokens at. */
const BURN = "erd1deaddeaddeaddead";
const BURN_REFUSED =
  "That address belongs to nobody, and tokens sent there are lost for good. Copy your own from your wallet.";

/** A link that came before the site had loaded. */
let early: string | undefined;

export async function open(link?: string): Promise<void> {
  early = link ?? early;
  update({ fault: undefined });
  let site: Site;
  try {
    const settings = await readSettings(pageUrl());
    applyAccent(settings.accent);
    update({ settings });
    site = await openSite(settings, { patience: 8_000 });
  } catch (error) {
    return update({ fault: explainFault(error) });
  }
  update({ site });
  const text = early;
  early = undefined;
  if (text !== undefined) return openLinkOfUrl(text);
  // A link's tokens go only to an address that was given for it.
  if (state.link) return load();
  const asked = state.address ?? askedAddress();
  const claim = claimOfThisTab(site.contract.address);
  if (hadLink() && !(claim?.link && claim.address === asked)) return update({ problem: LINK_MISSING });
  const address = asked ?? (claim?.isPaid ? undefined : claim?.address);
  if (address !== undefined) lookUp(address);
}

function load(): void {
  const { site, address, link } = state;
  begin();
  closeWindow();
  update({
    items: undefined,
    result: undefined,
    fault: undefined,
    problem: undefined,
    waiting: undefined,
    prompt: undefined,
    choosingWallet: false,
    declined: new Map(),
  });
  show();
  const claim = site && storedClaim(site.contract.address, address, link);
  void (site && claim ? followStored(site, claim) : refresh());
}

/**
 * Only an address that came in one URL with the secret counts as given for a link. Otherwise anyone could
 * send a URL with their own address, and wait for a link to be pasted in.
 */
export const openLinkOfUrl = (text: string): Promise<void> => openLink(text, givenAddress());

async function openLink(text: string, given?: string): Promise<void> {
  const { site } = state;
  if (!site) {
    early = text;
    return;
  }
  const hasGoodLink = state.link && state.items && !isLinkSpent(state);
  try {
    const link = parseLink(text);
    if (link.contract !== site.contract.address) {
      throw new Problem(
        "This link belongs to another site. Open it there, or ask the sender for the right page.",
      );
    }
    // The page has the only copy of the link on show, which gives way only to one that works.
    if (hasGoodLink) await readLink(site.contract, link);
    showLink(link, given);
  } catch (error) {
    if (hasGoodLink) show();
    else startOver();
    update({ problem: hasGoodLink ? explainSecondLink(error) : explain(error) });
  }
}

/** Its tokens go to an address that was given for it. A wallet that only pays the fee gives none. */
function showLink(link: Link, given: string | undefined): void {
  const claim = claimOfLink(link);
  if (!claim) forgetInThisTab(link.contract);
  const address = given ?? claim?.address ?? (state.isFromWallet ? state.address : undefined);
  update({
    link,
    address,
    isFromWallet: state.isFromWallet && address === state.address,
    herotag: undefined,
  });
  load();
}

/** What the address bar has kept for a link. */
function givenAddress(): string | undefined {
  try {
    return hadLink() ? parseRecipient(askedAddress() ?? "") : undefined;
  } catch {
    return undefined;
  }
}

function parseRecipient(text: string): string {
  const address = parseAddress(text);
  if (address.startsWith(BURN)) throw new Problem(BURN_REFUSED);
  return address;
}

/** Takes what was typed or pasted: an address, a herotag or a link. */
export function lookUp(text: string, herotag?: string): void {
  if (looksLikeLink(text)) return void openLink(text);
  if (looksLikeHerotag(text)) return void lookUpHerotag(text.trim());
  if (text.trim() === "") return update({ problem: "Paste your address first. It starts with erd1." });
  try {
    if (/^(?!erd1)[a-z\d]{3,25}$/i.test(text.trim())) {
      throw new Problem("An address starts with erd1. If that is your herotag, put an @ before it.");
    }
    update({ address: parseRecipient(text), isFromWallet: false, herotag });
    load();
  } catch (error) {
    update({ problem: explain(error) });
  }
}

async function lookUpHerotag(herotag: string): Promise<void> {
  if (!state.site) return;
  const signal = begin();
  const contract = withSignal(state.site.contract, signal);
  update({ waiting: "herotag", problem: undefined });
  try {
    const address = await resolveHerotag(contract, herotag);
    if (signal.aborted) return;
    update({ waiting: undefined });
    if (address) lookUp(address, herotag);
    else update({ problem: `Nobody has the herotag ${herotag}. Check it, or paste your address.` });
  } catch (error) {
    if (!signal.aborted) update({ waiting: undefined, problem: explainHerotag(error) });
  }
}

/** For a tab that was left open: the list may have grown, a wait have ended, or a wallet been topped up. */
export function lookAgain(): void {
  if (isIdle() && state.items && !state.stale) refreshAnew();
}

export function changeAddress(): void {
  disconnect();
  update({ address: undefined, isFromWallet: false, herotag: undefined });
  load();
}

/** An address that came from the wallet goes with it, but not a link's: the next wallet may be a friend's. */
export function changeWallet(): void {
  const { wallet, address, isFromWallet, link } = state;
  if (isFromWallet && wallet?.address === address && !link) return changeAddress();
  disconnect();
  update({ choosingWallet: true, problem: undefined });
}

export function startOver(): void {
  update({ link: undefined });
  changeAddress();
}
