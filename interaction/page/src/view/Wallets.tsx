import type { Settings } from "mx-claims-client";
import type { JSX } from "preact";

import { connectWallet } from "../connecting";
import { walletKinds } from "../wallets";
import { Choice, takeDroppedFocus } from "./parts";

interface Props {
  settings: Settings;
  inXPortal: boolean | undefined;
  lead: string;
}

export function Wallets({ settings, inXPortal, lead }: Props): JSX.Element {
  return (
    <div class="wallets">
      <h3 class="rule" ref={takeDroppedFocus} tabIndex={-1}>
        {lead}
      </h3>
      {walletKinds(settings, inXPortal).map((kind) => (
        <Choice key={kind.name} {...kind} onClick={() => void connectWallet(kind)} />
      ))}
    </div>
  );
}
