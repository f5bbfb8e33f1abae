import type { Settings } from "mx-claims-client";
import type { JSX } from "preact";

import { connectWallet } from "../connecting";
import { walletKinds } from "../wallets";
import type { WalletKind } from "../wallets/wallet";
import { Choice, takeDroppedFocus } from "./parts";

interface Props {
  settings: Settings;
  inXPortal: boolean | undefined;
  lead: string;
  /** Takes the place of connecting at once. */
  onPick?(kind: WalletKind): void;
}

export function Wallets({ settings, inXPortal, lead, onPick = connectWallet }: Props): JSX.Element {
  return (
    <div class="wallets">
      <h3 class="rule" ref={takeDroppedFocus} tabIndex={-1}>
        {lead}
      </h3>
      {walletKinds(settings, inXPortal).map((kind) => (
        <Choice key={kind.name} {...kind} onClick={() => onPick(kind)} />
      ))}
    </div>
  );
}
