// From an address to a proven claim: a wallet signs its share, the sponsor is asked for the rest, and all
// are followed.

import { sleep, throwIfAborted, unlessAborted } from "./abort.js";
import { readAccount } from "./account.js";
import { type AddressLike, parseAddress } from "./address.js";
import type { Payment } from "./amount.js";
import type { Call } from "./calls.js";
import { type Contract, withSignal } from "./contract.js";
import { ClaimsError, hasCode } from "./errors.js";
import type { Link } from "./link.js";
import type { Outcome } from "./outcome.js";
import { type Item, readOwed, sums } from "./owed.js";
import { type Plan, planClaim } from "./plan.js";
import { prepare } from "./prepare.js";
import { deliver, follow, type FollowOptions, LOOKS, offer, OVERTAKEN, USUAL_PATIENCE } from "./send.js";
import { openSite, type Site } from "./site.js";
import { askSponsor, readSponsor, sponsorObjection } from "./sponsor.js";
import { readHarvested } from "./standing.js";
import { requireSame, type Transaction, transactionHash } from "./transaction.js";

export interface Wallet {
  address: AddressLike;
  /** Throws, or returns fewer, if its user refuses. */
  sign(transactions: Transaction[]): Promise<Transaction[]>;
}

/** A claim's transactions. It is plain JSON with no secret, to store until `followClaim` has proven it. */
export interface SentClaim {
  address: string;
  /** Whose payouts count. A queued harvest can have another destination than its recipient. */
  payees: string[];
  hashes: string[];
  /** For those that a wallet signed, by hash. */
  nonces?: Record<string, { sender: string; nonce: number }>;
  /** Those of them that no gateway is known to have. `followClaim` sends them again. */
  undelivered?: Transaction[];
  /** For those that the sponsor named, by hash: what the address had had from that escrow before. */
  before?: Record<string, { escrow: string; harvested: string }>;
}

export interface ClaimResult {
  /** With several transactions, that of the worst. `lost` is a bounce that is no longer owed. */
  status: "paid" | "queued" | "bounced" | "lost" | "failed" | "unknown";
  /** What has arrived, with one sum for each token. */
  paid: Payment[];
  reason?: string | undefined;
  hashes: string[];
}

/** Items that were ready, and were not sent. */
export interface Unsent {
  items: Item[];
  /** A `ClaimsError`, or what the wallet threw. */
  error: unknown;
}

export interface Collected extends Omit<ClaimResult, "status"> {
  /** `nothing` was ready, or all of it is `unsent`; or else how the part that was sent ended. */
  status: ClaimResult["status"] | "nothing" | "unsent";
  unsent: Unsent[];
}

/** From `following` on, the claim is out, and goes on without this device. */
export type Step = "signing" | "signing-again" | "sending" | "following";

export interface CollectOptions extends Omit<FollowOptions, "transaction"> {
  /** It signs and pays for what the sponsor would not. */
  wallet?: Wallet | undefined;
  link?: Link | undefined;
  /** What your user was shown. Without one, it reads what is owed and asks the sponsor what it pays for. */
  plan?: Plan;
  onStep?(step: Step): void;
  /** Called whenever the claim changes, and for a wallet's transaction before it goes out. */
  onSent?(claim: SentClaim): void;
}

/** How often a wallet is asked, if its nonce is used for something else each time. */
const SIGNINGS = 3;
const WORST_FIRST = ["lost", "unknown", "bounced", "failed", "queued", "paid"] as const;

/** Claims all that the address can take now, through a site or the URL of one. */
export async function collect(
  from: Site | string | URL,
  recipient: AddressLike,
  options: CollectOptions = {},
): Promise<Collected> {
  const { wallet, signal, onStep, onSent } = options;
  const address = parseAddress(recipient);
  const site = typeof from === "object" && "settings" in from ? from : await openSite(from, { signal });
  const contract = withSignal(site.contract, signal);
  const unsent: Unsent[] = [];
  const { sponsored, paying, calls, own } = options.plan ?? (await planFor(site, address, options, unsent));
  const leave = (items: Item[], error: unknown) => {
    throwIfAborted(signal);
    if (items.length > 0) unsent.push({ items, error });
  };
  leave(own, new ClaimsError("no-wallet", "only the address's own wallet can claim from the ledger"));
  if (!wallet) leave(paying, new ClaimsError("no-wallet", "no sponsor pays for this, so it needs a wallet"));

  const destinations = paying.flatMap(
    ({ standing: { state } }) => ("entries" in state && state.entries?.slice(-1)) || [],
  );
  let sent: SentClaim = {
    address,
    payees: [address, ...destinations.map((it) => it.destination)],
    hashes: [],
  };
  const track = (claim: SentClaim) => {
    sent = claim;
    onSent?.(claim);
  };

  if (wallet && calls.length > 0) {
    try {
      const transactions = await signed(contract, wallet, calls, options);
      onStep?.("sending");
      for (const transaction of transactions) {
        const earlier = sent;
        const hash = transactionHash(transaction);
        const { sender, nonce } = transaction;
        const delivered = {
          ...sent,
          hashes: [...sent.hashes, hash],
          nonces: { ...sent.nonces, [hash]: { sender, nonce } },
        };
        track({ ...delivered, undelivered: [...(sent.undelivered ?? []), transaction] });
        const isOut = await offer(contract, transaction).catch((error) => {
          if (hasCode(error, "unreachable")) return false;
          track(earlier);
          throw error;
        });
        if (isOut) track(delivered);
      }
    } catch (error) {
      leave(paying, error);
      // A wallet with no EGLD must not hold up what is free. A refusal to sign stops everything.
      if (sent.hashes.length === 0 && !hasCode(error, "cannot-pay")) {
        leave(sponsored, error);
        return { status: "unsent", paid: [], hashes: [], unsent };
      }
    }
  }

  for (const item of sponsored) {
    onStep?.("sending");
    try {
      if (!item.voucher || !site.settings.sponsor)
        throw new ClaimsError("bad-value", "no sponsor takes this");
      const hash = await askSponsor(site.settings.sponsor, item.voucher, { signal });
      // One payment must not count twice, whatever the sponsor says.
      if (sent.hashes.includes(hash))
        throw new ClaimsError("not-sponsored", "the sponsor repeats a hash", "no-answer");
      const books = { escrow: String(item.voucher.escrow), harvested: String(item.standing.harvested) };
      track({ ...sent, hashes: [...sent.hashes, hash], before: { ...sent.before, [hash]: books } });
    } catch (error) {
      leave([item], error);
    }
  }
  if (sent.hashes.length === 0) {
    return { status: unsent.length > 0 ? "unsent" : "nothing", paid: [], hashes: [], unsent };
  }
  return { ...(await followClaim(contract, sent, options)), unsent };
}

async function planFor(
  site: Site,
  address: string,
  options: CollectOptions,
  unsent: Unsent[],
): Promise<Plan> {
  const { wallet, link, signal } = options;
  const { items, missing } = await readOwed(site, address, { link, signal });
  if (missing) unsent.push({ items: [], error: missing });
  const { sponsor: url, contract } = site.settings;
  const sponsor =
    url && (await readSponsor(url, contract, { recipient: address, signal }).catch(() => undefined));
  throwIfAborted(signal);
  const isSponsored = (item: Item) => Boolean(sponsor && !sponsorObjection(sponsor, item));
  return planClaim(address, items, { sender: wallet?.address, isSponsored });
}

async function signed(contract: Contract, wallet: Wallet, calls: Call[], options: CollectOptions) {
  const sender = parseAddress(wallet.address);
  for (let tries = 1; tries <= SIGNINGS; tries++) {
    options.onStep?.(tries === 1 ? "signing" : "signing-again");
    const { transactions } = await prepare(contract, sender, calls);
    const given = await unlessAborted(wallet.sign(transactions), options.signal);
    const answers = transactions.map((asked, index) => {
      const answer = given[index];
      if (!answer) throw new ClaimsError("not-signed", "the wallet's user did not sign");
      requireSame(asked, answer);
      if (asked.guardian && !answer.guardianSignature) {
        throw new ClaimsError("not-signed", "the account's guardian did not sign", "guardian");
      }
      return answer;
    });
    // Signing takes a person a while. If the wallet has sent something else since, these can never run.
    // With the network gone that can't be told, and they are kept to be sent once it is back.
    const { nonce } = await readAccount(contract, sender).catch((error) =>
      hasCode(error, "unreachable") ? { nonce: 0 } : Promise.reject(error),
    );
    if (answers.every((it) => it.nonce >= nonce)) return answers;
  }
  throw new ClaimsError("rejected", `${OVERTAKEN}, ${SIGNINGS} times`, OVERTAKEN);
}

type FollowClaimOptions = Pick<CollectOptions, "signal" | "patience" | "interval" | "onStep" | "onSent">;

/** Says `following` only once the network has all of the claim. */
async function deliverClaim(
  contract: Contract,
  claim: SentClaim,
  giveUp: number,
  options: FollowClaimOptions,
) {
  const { undelivered = [], ...delivered } = claim;
  for (const transaction of undelivered) {
    options.onStep?.("sending");
    if (!(await deliver(contract, transaction, giveUp, options.interval))) return;
  }
  if (undelivered.length > 0) options.onSent?.(delivered);
  options.onStep?.("following");
}

/** Follows a claim's transactions to their end. It counts only payments to the claim's own payees. */
export async function followClaim(
  contract: Contract,
  claim: SentClaim,
  options: FollowClaimOptions = {},
): Promise<ClaimResult> {
  const { address, payees, hashes, nonces, before } = claim;
  const giveUp = Date.now() + (options.patience ?? USUAL_PATIENCE);
  await deliverClaim(withSignal(contract, options.signal), claim, giveUp, options);
  const patience = giveUp - Date.now();
  const following = hashes.map(async (hash): Promise<Outcome> => {
    const outcome = await follow(contract, hash, { ...options, patience, transaction: nonces?.[hash] });
    const books = outcome.status === "paid" && before?.[hash];
    return !books || (await hasRisen(contract, address, books, options)) ? outcome : { status: "unknown" };
  });
  const outcomes = await Promise.all(following);
  const ours = (outcome: Outcome) =>
    "paid" in outcome ? outcome.paid.filter(({ to }) => payees.includes(to)) : [];
  const statuses = outcomes.map((outcome) => {
    if (outcome.status === "bounced" && !outcome.stillOwed) return "lost";
    // A release also pays those ahead in the queue. Somebody else's end proves nothing about this one.
    const isAnothers = outcome.status === "bounced" && !outcome.owedTo.includes(address);
    const status = isAnothers ? "paid" : outcome.status;
    return status === "opened" || (status === "paid" && ours(outcome).length === 0) ? "unknown" : status;
  });
  return {
    status: WORST_FIRST.find((status) => statuses.includes(status)) ?? "unknown",
    paid: sums(outcomes.flatMap(ours)),
    reason: outcomes.map((outcome) => ("reason" in outcome ? outcome.reason : undefined)).find(Boolean),
    hashes,
  };
}

/** A sponsor could name an earlier payment to the same address. Only the books tell the two apart. */
async function hasRisen(
  contract: Contract,
  address: string,
  { escrow, harvested }: { escrow: string; harvested: string },
  { signal, interval = 1000 }: FollowOptions,
): Promise<boolean> {
  for (let looks = 1; ; looks++) {
    const now = await readHarvested(withSignal(contract, signal), BigInt(escrow), address).catch(() => 0n);
    if (now > BigInt(harvested)) return true;
    throwIfAborted(signal);
    if (looks === LOOKS) return false;
    await sleep(interval, signal);
  }
}
