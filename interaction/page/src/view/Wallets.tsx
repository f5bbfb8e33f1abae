import type { JSX } from "preact";

import { stopWaiting } from "../claiming";
import { shortAddress } from "../format";
import { connectWallet } from "../lookup";
import type { Settings } from "../site";
import { walletKinds } from "../wallets";
import type { AccountChoice } from "../wallets/wallet";
import { Heading, Icon, useDroppedFocus } from "./parts";

interface Props {
  settings: Settings;
  lead: string;
  /** What a user of xPortal should do, outside the app. */
  xPortal: string;
}

export function Wallets({ settings, lead, xPortal }: Props): JSX.Element {
  const heading = useDroppedFocus();
  const kinds = walletKinds(settings);
  return (
    <div class="wallets">
      <h3 class="rule" ref={heading} tabIndex={-1}>
        {lead}
      </h3>
      {kinds.map((kind) => (
        <button key={kind.name} class="choice" onClick={() => void connectWallet(kind)}>
          <Icon name={kind.icon} />
          <span>
            {kind.name} <small>{kind.hint}</small>
          </span>
          <Icon name="next" />
        </button>
      ))}
      {!kinds.some((kind) => kind.icon === "phone") && <p class="note">Using xPortal? {xPortal}</p>}
    </div>
  );
}

export function Accounts({ choice: { addresses, pick } }: { choice: AccountChoice }): JSX.Element {
  return (
    <section class="card">
      <Heading>Choose an account</Heading>
      <div class="wallets">
        {addresses.map((address, index) => (
          <button key={address} class="choice" onClick={() => pick(index)}>
            <Icon name="device" />
            <span>
              Account {index + 1} <small class="address">{shortAddress(address)}</small>
            </span>
            <Icon name="next" />
          </button>
        ))}
        <button class="plain" onClick={() => pick(addresses.length)}>
          More accounts
        </button>
        <button class="plain" onClick={stopWaiting}>
          Cancel
        </button>
      </div>
    </section>
  );
}
