// What can be claimed now, its fee, and the one button.

import { estimateFee, isContract, type Item, payable, type Plan, type Site } from "mx-claims-client";
import type { JSX } from "preact";

import { claimAll } from "../claiming";
import { fee, moment, moneyList, shortAddress } from "../format";
import { changeAddress, changeWallet, lookAgain } from "../lookup";
import { sponsorRefusal } from "../problem";
import { freeAgainIn, planOf, type State, update, whyNotSponsored } from "../state";
import { wordsFor } from "../words";
import { Amounts } from "./Amounts";
import { Nothing } from "./Nothing";
import { Alert, Heading, Icon, Outside } from "./parts";
import { Wallets } from "./Wallets";

interface Props {
  state: State;
  site: Site;
  address: string;
}

/** A grant whose steps are this short, in seconds, has more to claim the moment that it is paid. */
const TRICKLE = 3600n;
/** The sponsor was never going to pay for these, so there is nothing to explain. */
const UNPROMISED = ["not-served", "would-fail", "would-queue", "unpayable"];
const PASSING = ["no-answer", "busy", "unavailable"];

function isTrickle({ standing: { escrow, harvested, now } }: Item): boolean {
  const vesting = escrow?.vesting;
  return Boolean(vesting && harvested && vesting.step <= TRICKLE && now < vesting.end);
}

export function Claim(props: Props): JSX.Element | null {
  const { state, site, address } = props;
  const { items = [], tokens, wallet, result } = state;
  const plan = planOf(state, address);
  const all = payable(items);
  if (all.length === 0) {
    return result ? (
      <Alert text={state.problem} />
    ) : (
      <Nothing items={items} settings={site.settings}>
        {items.length === 0 && (
          <button class="plain" onClick={changeAddress}>
            Try another address
          </button>
        )}
      </Nothing>
    );
  }
  if (result?.status === "paid" && payable(items.filter((it) => !isTrickle(it))).length === 0) {
    return (
      <section class="card centred" key="trickle">
        <p class="quiet">More becomes yours all the time. Come back whenever you like.</p>
        <button class="plain" onClick={() => (update({ result: undefined }), lookAgain())}>
          See what is ready now
        </button>
      </section>
    );
  }

  const claimed = payable([...plan.sponsored, ...plan.paying]);
  const choosing = state.choosingWallet && !wallet && plan.sponsored.length === 0;
  const spent = items.find((item) => item.source === "link" && item.standing.total === 0n);
  return (
    <section class="card" key="claim">
      <div class="centred intro">
        <Heading>
          <span class="eyebrow">{result?.paid.length ? "Also ready to claim" : "Ready to claim"}</span>
          <Amounts payments={all} tokens={tokens} />
        </Heading>
      </div>
      <Alert
        text={
          state.problem ??
          state.quote?.problem ??
          state.missing ??
          (spent && `${wordsFor(spent).label}. ${wordsFor(spent).text}`)
        }
      />
      {claimed.length > 0 && (
        <div class="action">
          <Fee {...props} plan={plan} />
          {site.settings.terms && <Terms url={site.settings.terms} isAccepted={state.acceptsTerms} />}
          {choosing ? (
            <Wallets settings={site.settings} inXPortal={state.inXPortal} lead="Connect a wallet to claim" />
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

function Terms({ url, isAccepted = false }: { url: string; isAccepted: boolean | undefined }): JSX.Element {
  return (
    <label class="terms">
      <input
        type="checkbox"
        checked={isAccepted}
        onChange={({ currentTarget }) => update({ acceptsTerms: currentTarget.checked, problem: undefined })}
      />
      <span>
        I accept the <Outside href={url}>terms</Outside>
      </span>
    </label>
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

/** When the fee of all these can be paid for their recipient again, if the sponsor has said so for each. */
function comeBack(state: State, items: Item[]): string | undefined {
  const waits = items.map((item) => Number(freeAgainIn(state, item) ?? Infinity));
  const longest = Math.max(...waits);
  if (!items[0] || longest === Infinity) return undefined;
  // A time is shown to the minute, and must not be too early.
  const time = items[0].standing.now + BigInt(longest) + 59n;
  return `To claim for free, come back after ${moment(time)}.`;
}

function Notes({ state, site, address, plan }: Props & { plan: Plan }): JSX.Element {
  const { wallet, tokens } = state;
  const list = (items: Item[]) => moneyList(payable(items), tokens);
  const other = wallet?.address === address ? undefined : wallet?.address;
  const refused = plan.paying.filter((item) => !UNPROMISED.includes(whyNotSponsored(state, item) ?? ""));
  const code = refused[0] && whyNotSponsored(state, refused[0]);
  const excuse = code && sponsorRefusal(code);
  const later = comeBack(state, refused);
  return (
    <div class="notes">
      {excuse && excuse !== state.problem && <p class="note">{excuse}</p>}
      {later && <p class="note">{later}</p>}
      {plan.sponsored.length > 0 && plan.paying.length > 0 && (
        <p class="note">
          {list(plan.sponsored)} is free to claim. The fee is for the other {list(plan.paying)}, which needs
          your wallet.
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
            <code translate={false}>claim</code> on <code translate={false}>{site.contract.address}</code>.
          </p>
        ) : (
          <p class="note">Only this address’s own wallet can claim {list(plan.own)}.</p>
        ))}
      {((code && PASSING.includes(code)) || state.missing) && (
        <button class="plain" onClick={lookAgain}>
          Try again
        </button>
      )}
      {wallet && (
        <button class="plain" onClick={changeWallet}>
          Use another wallet
        </button>
      )}
    </div>
  );
}
