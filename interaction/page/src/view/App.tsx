import { isContract } from "mx-claims-client";
import type { JSX } from "preact";

import { stopWaiting } from "../connecting";
import { shortAddress } from "../format";
import { changeAddress, open, startOver } from "../lookup";
import { isLinkSpent, type State } from "../state";
import { Contact, Footer, Header } from "./Brand";
import { Claim } from "./Claim";
import { Details } from "./Details";
import { Alert, Badge, Busy, Heading } from "./parts";
import { Prompted } from "./Prompts";
import { Receipts, ResultCard } from "./Result";
import { Start } from "./Start";
import { OpenApp } from "./XPortal";

export function App({ state }: { state: State }): JSX.Element {
  const { settings, address, items = [], result, waiting } = state;
  const detailed = address === undefined ? [] : items.filter((item) => item.standing.total > 0n);
  return (
    <div class={detailed.length > 0 ? "page wide" : "page"}>
      <Header settings={settings} />
      <main>
        <div class="stack">
          {address && <Account state={state} address={address} />}
          {result && !waiting && <ResultCard state={state} result={result} />}
          <Screen state={state} />
        </div>
        {detailed.length > 0 && (
          <Details items={detailed} tokens={state.tokens} explained={!result && items.length === 1} />
        )}
      </main>
      <Footer settings={settings} />
    </div>
  );
}

function Account({ state, address }: { state: State; address: string }): JSX.Element {
  const { link, wallet, waiting, herotag } = state;
  // A link pays whatever address is given, so all of it is there to be checked.
  const whole = link !== undefined && !isLinkSpent(state);
  const label =
    wallet?.address === address
      ? "Wallet"
      : wallet?.actsFor === address && isContract(address)
        ? "Multisig"
        : "Address";
  return (
    <div class={whole || herotag ? "account whole" : "account"}>
      <span class="label" translate={!herotag}>
        {whole ? `Send to ${herotag ?? "this address"}` : (herotag ?? label)}
      </span>
      <span class="address" title={address} translate={false}>
        {whole ? address : shortAddress(address)}
      </span>
      <button class="plain" onClick={changeAddress} disabled={waiting !== undefined}>
        Change<span class="unseen"> address</span>
      </button>
      {whole && isContract(address) && (
        <Alert text="This address is a smart contract, and not a wallet. Unless it is a multisig of yours, tokens sent there may be lost for good." />
      )}
    </div>
  );
}

const WALLET_WAITS = {
  connection: ["Connect in your wallet", "Connecting only shares your address."],
  signing: ["Approve it in your wallet", "Nothing is sent until you do."],
  "signing-again": [
    "Approve it once more",
    "Your wallet sent something else just now, so the first approval can’t be used. Nothing was sent.",
  ],
} as const;

function Screen({ state }: { state: State }): JSX.Element | null {
  const { site, address, link, items, waiting, fault, result, prompt } = state;
  if (prompt) return <Prompted state={state} prompt={prompt} />;
  if (waiting === "sending") {
    return (
      <Busy title="Sending your claim">
        <p class="quiet">Keep this page open until it has been sent.</p>
      </Busy>
    );
  }
  if (waiting === "following") {
    return (
      <Busy title="On its way">
        <p class="quiet">This usually takes less than a minute. It carries on if you close this page.</p>
        <Receipts state={state} hashes={state.hashes} />
      </Busy>
    );
  }
  if (waiting && waiting !== "herotag") {
    const [title, text] = WALLET_WAITS[waiting];
    return (
      <Busy title={title}>
        <p class="quiet">{text}</p>
        {state.wallet?.isApp && <OpenApp />}
        <button class="plain" onClick={stopWaiting}>
          Cancel
        </button>
      </Busy>
    );
  }
  if (fault) {
    return (
      <section class="card centred" key="fault">
        <Badge icon="alert" tone="bad" />
        <Heading>We couldn’t check</Heading>
        <p class="quiet" role="alert">
          {fault}
        </p>
        <button class="primary" onClick={() => void open()}>
          Try again
        </button>
        {link && (
          <button class="plain" onClick={startOver}>
            Use another link or address
          </button>
        )}
        <Contact settings={state.settings} />
      </section>
    );
  }
  if (!site || ((address ?? link) && (!items || state.stale)))
    return result ? null : <Busy title="Checking…" />;
  return address ? (
    <Claim state={state} site={site} address={address} />
  ) : (
    <Start state={state} site={site} />
  );
}
