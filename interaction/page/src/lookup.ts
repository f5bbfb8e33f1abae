// Opening the page, and choosing whose claims it shows: by address, by link or by wallet.

import { connect, looksLikeLink, parseAddress, parseLink } from "mx-claims-client";

import { followPending } from "./following";
import { askedAddress, hadLink, show } from "./location";
import { loadPending } from "./pending";
import { explain, explainFault, Problem } from "./problem";
import { refresh } from "./refresh";
import { readSettings } from "./site";
import { begin, state, update } from "./state";
import type { WalletKind } from "./wallets/wallet";

const LINK_MISSING =
  "The end of your link is missing. It may have been cut off on the way, and for safety this page forgets it when you reload. Open the link again, or paste all of it here.";

/** How the addresses start that people destroy tokens at. */
const BURN = "erd1deaddeaddeaddead";
const BURN_REFUSED =
  "That address belongs to nobody, and tokens sent there are lost for good. Copy your own from your wallet.";

/** A link that came before the site had loaded. */
let early: string | undefined;

export async function open(link?: string): Promise<void> {
  early = link ?? early;
  update({ fault: undefined });
  try {
    const settings = await readSettings();
    const { gateway, contract, chainId } = settings;
    update({ site: { settings, contract: await connect({ gateway, contract, chainId, patience: 8_000 }) } });
  } catch (error) {
    return update({ fault: explainFault(error) });
  }
  const text = early;
  early = undefined;
  if (text !== undefined) return openLink(text);
  // A link's tokens go only to an address that was given for it.
  if (state.link) return load();
  const pending = state.site && loadPending(state.site.contract.address);
  if (hadLink() && !pending) return update({ problem: LINK_MISSING });
  const address = state.address ?? askedAddress() ?? pending?.address;
  if (address !== undefined) lookUp(address);
}

function load(): void {
  const { site, address, link } = state;
  begin();
  show(address, link !== undefined);
  update({
    items: undefined,
    result: undefined,
    fault: undefined,
    problem: undefined,
    waiting: undefined,
    choosingWallet: false,
    declined: [],
  });
  const pending = site && loadPending(site.contract.address);
  void (site && pending && pending.address === address ? followPending(site, pending) : refresh());
}

export function openLink(text: string): void {
  if (!state.site) {
    early = text;
    return;
  }
  try {
    const link = parseLink(text);
    if (link.contract !== state.site.contract.address) {
      throw new Problem(
        "This link belongs to another site. Open it there, or ask the sender for the right page.",
      );
    }
    update({ link, address: state.wallet?.address });
    load();
  } catch (error) {
    startOver();
    update({ problem: explain(error) });
  }
}

/** Takes what was typed or pasted: an address, or a link. */
export function lookUp(text: string): void {
  if (looksLikeLink(text)) return openLink(text);
  if (text.trim() === "") return update({ problem: "Paste your address first. It starts with erd1." });
  try {
    const address = parseAddress(text);
    if (address.startsWith(BURN)) throw new Problem(BURN_REFUSED);
    update({ address });
    load();
  } catch (error) {
    update({ problem: explain(error) });
  }
}

export function changeAddress(): void {
  update({ address: undefined, wallet: undefined });
  load();
}

export function startOver(): void {
  update({ link: undefined });
  changeAddress();
}

/** An address that is on show stays, and the wallet then only pays its fee. */
export async function connectWallet(kind: WalletKind): Promise<void> {
  if (!state.site) return;
  const current = begin();
  update({ waiting: "connection", problem: undefined });
  try {
    const wallet = await kind.connect(state.site.settings, (accounts) => current() && update({ accounts }));
    if (!current()) return;
    const address = state.address ?? wallet.address;
    show(address, state.link !== undefined);
    update({
      wallet,
      address,
      waiting: undefined,
      accounts: undefined,
      choosingWallet: false,
      stale: true,
    });
    await refresh();
  } catch (error) {
    const problem =
      error instanceof Problem ? error.message : "Your wallet didn’t connect. Unlock it, and try again.";
    if (current()) update({ waiting: undefined, accounts: undefined, problem });
  }
}
