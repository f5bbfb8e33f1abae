// The first screen: whose claims to show, or where a link's tokens should go.

import { EGLD, type Item, looksLikeLink, payable, type Site } from "mx-claims-client";
import type { JSX } from "preact";
import { useRef } from "preact/hooks";

import { connectWallet } from "../connecting";
import { moment } from "../format";
import { lookUp, startOver } from "../lookup";
import { type State, whyNotSponsored } from "../state";
import { webWalletUrl } from "../wallets";
import type { WalletKind } from "../wallets/wallet";
import { Amounts } from "./Amounts";
import { Nothing } from "./Nothing";
import { Alert, Badge, Heading, Icon, Outside } from "./parts";
import { Wallets } from "./Wallets";

export function Start({ state, site }: { state: State; site: Site }): JSX.Element {
  const gift = state.items?.[0];
  if (gift && payable([gift]).length === 0) {
    return (
      <Nothing items={[gift]} settings={site.settings}>
        <button class="plain" onClick={startOver}>
          Check an address instead
        </button>
      </Nothing>
    );
  }
  const free = gift && !whyNotSponsored(state, gift);
  return (
    <>
      <section class="card" key={gift ? "gift" : "start"}>
        {gift ? (
          <Gift gift={gift} state={state} />
        ) : (
          <div class="intro">
            <Heading>See what you can claim</Heading>
            <p class="quiet">Checking is free, and needs no wallet connection.</p>
          </div>
        )}
        <AddressForm state={state} forGift={gift !== undefined} />
        <Wallets
          settings={site.settings}
          lead="or connect a wallet"
          inXPortal={state.inXPortal}
          onPick={gift && pickForGift}
        />
      </section>
      <div class="card questions">
        <NoWallet site={site} gift={gift} free={free === true} />
        {!gift && (
          <details open={site.settings.vouchers === null && !site.settings.vouchersFrom}>
            <summary>
              Opened a link, but it’s not here? <Icon name="next" />
            </summary>
            <p>
              Some mail apps cut off the end of a link, after the #. Copy the whole link from the message, and
              paste it above.
            </p>
          </details>
        )}
      </div>
    </>
  );
}

/** An address that is in the field comes first, or the gift would go to the wallet that was to pay its fee. */
function pickForGift(kind: WalletKind): void {
  const field = document.querySelector<HTMLInputElement>("#address");
  if (field?.value.trim()) field.form?.querySelector<HTMLElement>("button.primary")?.click();
  else void connectWallet(kind);
}

function Gift({ gift, state }: { gift: Item; state: State }): JSX.Element {
  const { escrow, token } = gift.standing;
  return (
    <div class="centred intro">
      <Badge icon="gift" tone="tinted" />
      <Heading>
        <span class="eyebrow">You’ve been sent</span>
        <Amounts payments={payable([gift])} tokens={state.tokens} />
      </Heading>
      <p class="quiet">
        <bdi translate={false}>{gift.token.name}</bdi>
        {/* Anyone can make a link, of a token with any name. Only the id tells them apart. */}
        {token !== EGLD && ` (${token})`}
        <br />
        {escrow && `Claim it by ${moment(escrow.deadline)}`}
      </p>
    </div>
  );
}

/** Not an anchor, which would put a fragment back in the address bar. */
function showHelp(): void {
  const help = document.querySelector("details");
  help?.setAttribute("open", "");
  help?.scrollIntoView({ block: "center" });
  help?.querySelector("summary")?.focus();
}

function AddressForm({
  state: { problem, waiting },
  forGift,
}: {
  state: State;
  forGift: boolean;
}): JSX.Element {
  const field = useRef<HTMLInputElement>(null);
  const submit = (event: Event) => {
    event.preventDefault();
    if (!field.current) return;
    const text = field.current.value;
    // A browser may save what a field holds, to restore the tab.
    if (looksLikeLink(text)) field.current.form?.reset();
    lookUp(text);
  };
  return (
    <form onSubmit={submit} noValidate>
      <div class="caption">
        <label htmlFor="address">{forGift ? "Your address" : "Your address, or a claim link"}</label>
        {forGift && (
          <button type="button" class="plain" onClick={showHelp}>
            No wallet yet?
          </button>
        )}
      </div>
      <input
        id="address"
        ref={field}
        type="text"
        placeholder="erd1… or @herotag"
        autocomplete="off"
        autocapitalize="off"
        autocorrect="off"
        spellcheck={false}
        enterKeyHint="go"
        aria-describedby={problem && "problem"}
      />
      <Alert text={problem} id="problem" />
      <button class="primary">
        <span>{waiting ? "Looking it up…" : forGift ? "Continue" : "Check"}</span>
      </button>
    </form>
  );
}

function NoWallet({ site, gift, free }: { site: Site; gift: Item | undefined; free: boolean }): JSX.Element {
  const web = webWalletUrl(site.settings);
  return (
    <details open={gift !== undefined}>
      <summary>
        No wallet yet? <Icon name="next" />
      </summary>
      <p>A wallet is a free app that holds your tokens. Setting one up takes a few minutes.</p>
      <ol>
        <li>
          Install <Outside href="https://xportal.com">xPortal</Outside> on your phone
          {web && (
            <>
              , or use the <Outside href={web}>MultiversX Web Wallet</Outside>
            </>
          )}
          .
        </li>
        <li>Copy your address from it. It starts with erd1. Don’t use an exchange’s.</li>
        <li>
          {gift
            ? "Come back to this page, and paste the address."
            : "Give that address to the organiser, or use it with a claim link."}
        </li>
      </ol>
      {gift && (
        <p>
          {free
            ? "You don’t need to buy anything: the network fee is paid for you."
            : "Claiming costs a small fee in EGLD. A friend’s wallet can pay it for you."}{" "}
          Keep the link private: anyone who has it can claim.
        </p>
      )}
    </details>
  );
}
