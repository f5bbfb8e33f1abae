import type { JSX } from "preact";

import { stopWaiting } from "../claiming";
import { shortAddress } from "../format";
import { changeAddress, open, startOver } from "../lookup";
import { networkName } from "../problem";
import type { State } from "../state";
import { Claim } from "./Claim";
import { Details } from "./Details";
import { Badge, Busy, Heading, Icon } from "./parts";
import { Receipts, ResultCard } from "./Result";
import { Start } from "./Start";
import { Accounts } from "./Wallets";

export function App({ state }: { state: State }): JSX.Element {
  const { site, address, items = [], result } = state;
  const chainId = site?.settings.chainId;
  const detailed = address === undefined ? [] : items.filter((item) => item.standing.total > 0n);
  return (
    <div class={detailed.length > 0 ? "page wide" : "page"}>
      <header>
        <span class="mark">
          <Icon name="receive" />
        </span>
        <h1>
          <bdi>{site?.settings.title ?? document.title}</bdi>
        </h1>
        {chainId && chainId !== "1" && <span class="pill waiting">{networkName(chainId)}</span>}
      </header>
      <main>
        <div class="stack">
          {address && <Account state={state} address={address} />}
          {result && <ResultCard state={state} result={result} />}
          <Screen state={state} />
        </div>
        {detailed.length > 0 && (
          <Details items={detailed} tokens={state.tokens} explained={!result && items.length === 1} />
        )}
      </main>
      <footer>
        This page never asks for your secret phrase. <a href="assets/licences.txt">Licences</a>
      </footer>
    </div>
  );
}

function Account({
  state: { link, result, wallet, waiting },
  address,
}: {
  state: State;
  address: string;
}): JSX.Element {
  // A link pays whatever address is given, so all of it is there to be checked.
  const whole = link !== undefined && !result;
  const label = wallet?.address === address ? "Wallet" : "Address";
  return (
    <div class={whole ? "account whole" : "account"}>
      <span class="label">{whole ? "Send to this address" : label}</span>
      <span class="address" title={address}>
        {whole ? address : shortAddress(address)}
      </span>
      <button class="plain" onClick={changeAddress} disabled={waiting !== undefined}>
        Change<span class="unseen"> address</span>
      </button>
    </div>
  );
}

function Screen({ state }: { state: State }): JSX.Element | null {
  const { site, address, link, items, waiting, fault, result } = state;
  if (state.accounts) return <Accounts choice={state.accounts} />;
  if (waiting === "connection" || waiting === "signature") {
    return (
      <Busy title={waiting === "connection" ? "Connect in your wallet" : "Approve it in your wallet"}>
        <p class="quiet">
          {waiting === "connection"
            ? "Connecting only shares your address."
            : "Nothing is sent until you do."}
        </p>
        <button class="plain" onClick={stopWaiting}>
          Cancel
        </button>
      </Busy>
    );
  }
  if (waiting) {
    return (
      <Busy title={waiting === "sending" ? "Sending your claim" : "On its way"}>
        <p class="quiet">
          This usually takes less than a minute.
          {waiting === "network" && " It carries on if you close this page."}
        </p>
        <Receipts state={state} hashes={state.hashes} />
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
