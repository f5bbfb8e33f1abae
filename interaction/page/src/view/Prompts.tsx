// What a wallet needs from its user, on this page.

import type { JSX } from "preact";

import { stopWaiting } from "../connecting";
import { shortAddress } from "../format";
import type { State } from "../state";
import type { Prompt } from "../wallets/wallet";
import { Badge, Choice, Heading } from "./parts";
import { XPortal } from "./XPortal";

export function Prompted({ state, prompt }: { state: State; prompt: Prompt }): JSX.Element {
  return (
    <section class="card centred" key={prompt.kind}>
      {prompt.kind === "accounts" && <Accounts {...prompt} />}
      {prompt.kind === "window" && <Tap {...prompt} />}
      {prompt.kind === "xPortal" && <XPortal state={state} pairing={prompt.pairing} />}
      <button class="plain" onClick={stopWaiting}>
        Cancel
      </button>
    </section>
  );
}

function Accounts({ addresses, pick }: Extract<Prompt, { kind: "accounts" }>): JSX.Element {
  return (
    <>
      <Heading>Choose an account</Heading>
      <div class="wallets">
        {addresses.map((address, index) => (
          <Choice
            key={address}
            icon="device"
            name={`Account ${index + 1}`}
            hint={shortAddress(address)}
            onClick={() => pick(index)}
          />
        ))}
      </div>
      <button class="plain" onClick={() => pick(addresses.length)}>
        More accounts
      </button>
    </>
  );
}

function Tap({ isForGuardian, open }: Extract<Prompt, { kind: "window" }>): JSX.Element {
  return (
    <>
      <Badge icon="globe" tone="tinted" />
      <Heading>{isForGuardian ? "Your guardian must approve it too" : "Go on in your wallet"}</Heading>
      <p class="quiet">
        {isForGuardian
          ? "The Web Wallet will ask for your two-factor code."
          : "Your wallet has closed, or has sent something else since. It needs to be opened again."}{" "}
        Nothing is sent until then.
      </p>
      <button class="primary" onClick={open}>
        Open the Web Wallet
      </button>
    </>
  );
}
