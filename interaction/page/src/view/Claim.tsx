// What can be claimed now, its fee, and the one button.

import { estimateFee, isContract } from "mx-claims-client";
import type { JSX } from "preact";

import { claimAll } from "../claiming";
import { fee, moneyList, shortAddress } from "../format";
import { changeAddress, lookUp } from "../lookup";
import { type Item, payable, type Plan, type Site, sums } from "../owed";
import { planOf, type State } from "../state";
import { wordsFor } from "../words";
import { Amounts } from "./Amounts";
import { Nothing } from "./Nothing";
import { Alert, Heading, Icon } from "./parts";
import { Wallets } from "./Wallets";

interface Props {
  state: State;
  site: Site;
  address: string;
}

const total = (items: Item[]) => sums(items.flatMap(payable));

export function Claim(props: Props): JSX.Element | null {
  const { state, site, address } = props;
  const { items = [], tokens, wallet, result } = state;
  const plan = planOf(state, address);
  const all = total(items);
  if (all.length === 0)
    return result ? null : (
      <Nothing items={items}>
        {items.length === 0 && (
          <button class="plain" onClick={changeAddress}>
            Try another address
          </button>
        )}
      </Nothing>
    );

  const claimed = total([...plan.free, ...plan.paying]);
  const choosing = state.choosingWallet && !wallet && plan.free.length === 0;
  const spent = items.find((item) => item.source === "link" && item.standing.total === 0n);
  return (
    <section class="card" key="claim">
      <div class="centred intro">
        <Heading>
          <span class="eyebrow">{result?.paid.length ? "Also ready to claim" : "Ready to claim"}</span>
          <Amounts payments={all} tokens={tokens} />
        </Heading>
      </div>
      <Alert text={state.problem ?? (spent && `${wordsFor(spent).label}. ${wordsFor(spent).text}`)} />
      {claimed.length > 0 && (
        <div class="action">
          <Fee {...props} plan={plan} />
          {choosing ? (
            <Wallets
              settings={site.settings}
              lead="Connect a wallet to claim"
              xPortal={`Open ${state.link ? "your link" : "this page"} in the app’s own browser.`}
            />
          ) : (
            <button class="primary" aria-describedby="fee" onClick={() => void claimAll()}>
              Claim {claimed.length === 1 ? moneyList(claimed, tokens) : "everything"}
            </button>
          )}
        </div>
      )}
      <Notes {...props} plan={plan} />
    </section>
  );
}

function Fee({ state, site, address, plan }: Props & { plan: Plan }): JSX.Element {
  const sender = state.wallet?.address ?? address;
  const estimate = plan.calls.reduce((sum, call) => sum + estimateFee(site.contract, sender, call), 0n);
  return (
    <p class="fee" id="fee">
      <span>Network fee</span>{" "}
      {plan.calls.length > 0 ? (
        <strong>about {fee(state.quote?.fee ?? estimate)}</strong>
      ) : (
        <strong class="free">
          <Icon name="check" /> Paid for you
        </strong>
      )}
    </p>
  );
}

function Notes({ state: { wallet, tokens }, site, address, plan }: Props & { plan: Plan }): JSX.Element {
  const list = (items: Item[]) => moneyList(total(items), tokens);
  const other = wallet?.address === address ? undefined : wallet?.address;
  return (
    <>
      {plan.free.length > 0 && plan.paying.length > 0 && (
        <p class="note">
          {list(plan.free)} is free to claim. The fee is for the other {list(plan.paying)}, which needs your
          wallet.
        </p>
      )}
      {other && plan.paying.length > 0 && (
        <p class="note">
          Your wallet {shortAddress(other)} pays the fee. The tokens go to {shortAddress(address)}.
        </p>
      )}
      {plan.own.length > 0 &&
        (isContract(address) ? (
          <p class="note">
            This address is a smart contract, such as a multisig. To collect {list(plan.own)}, it must call{" "}
            <code>claim</code> on <code>{site.contract.address}</code>.
          </p>
        ) : (
          <p class="note">
            Only this address’s own wallet can claim {list(plan.own)}.{" "}
            <button
              class="plain"
              onClick={() => {
                changeAddress();
                lookUp(address);
              }}
            >
              Use another wallet
            </button>
          </p>
        ))}
    </>
  );
}
