// xPortal from outside the app, through WalletConnect's relay.

import "./node-globals";

import type { Transaction } from "@multiversx/sdk-core/out/core/transaction";
import { TransactionComputer } from "@multiversx/sdk-core/out/core/transactionComputer";
import { WalletConnectV2Provider } from "@multiversx/sdk-wallet-connect-provider";
import { isSignatureOf, type Settings } from "mx-claims-client";
import { encode } from "uqr";

import { Problem, wrongNetwork } from "../problem";
import { walletOf } from "./provider";
import type { Context, Pairing, Wallet } from "./wallet";

/** Seconds without the relay, while the page is in front, after which the connection counts as lost. */
const RELAY_PATIENCE = 15;
const LOST = "The connection to xPortal was lost. Connect again to claim.";

type Client = NonNullable<WalletConnectV2Provider["walletConnector"]>;

export async function connect(
  project: NonNullable<Settings["walletConnect"]>,
  context: Context,
): Promise<Wallet> {
  const { settings, signal, ask } = context;
  let giveUp = () => {};
  const lost = new Promise<Problem>((resolve) => (giveUp = () => resolve(new Problem(LOST))));
  const unlessLost = <T>(work: Promise<T>) => Promise.race([work, lost.then((it) => Promise.reject(it))]);

  const handlers = { onClientLogin() {}, onClientEvent() {}, onClientLogout: giveUp };
  const provider = new WalletConnectV2Provider(
    handlers,
    settings.chainId,
    project.relay,
    project.projectId,
    optionsFor(settings),
  );
  await provider.init();
  const client = provider.walletConnector;
  if (!client) throw new Problem("xPortal can’t be connected from this browser.");
  // It would put a frame of WalletConnect's own into the page, which the content security policy forbids.
  client.core.verify.register = async () => "";
  const stopWatching = watchRelay(client, giveUp);
  const close = () => {
    stopWatching();
    client.core.heartbeat.stop();
    client.core.relayer.transportClose().catch(() => undefined);
  };
  void lost.then(close);
  if (signal.aborted) giveUp();
  signal.addEventListener("abort", giveUp);

  const proposal = await unlessLost(provider.connect()).catch(() => undefined);
  if (!proposal?.uri) {
    giveUp();
    ask({ kind: "xPortal", pairing: "unreachable" });
    // The screen offers the way that needs no relay, until its user leaves it.
    return new Promise(() => {});
  }
  ask({ kind: "xPortal", pairing: pairingOf(proposal.uri) });
  try {
    const session = await unlessLost(proposal.approval()).catch((error) => {
      if (error instanceof Problem) throw error;
      if (/chain/i.test(error?.message)) throw wrongNetwork(settings.chainId);
      throw new Problem(
        /expired/i.test(error?.message)
          ? "The code has expired. Choose xPortal again for a new one."
          : "You didn’t approve the connection in xPortal.",
      );
    });
    // The provider takes the first account, whatever its chain.
    if (!session.namespaces.mvx?.accounts[0]?.startsWith(`mvx:${settings.chainId}:`))
      throw wrongNetwork(settings.chainId);
    const login = await provider.login({ approval: async () => session });
    signal.removeEventListener("abort", giveUp);
    const sign = (transactions: Transaction[]) => {
      if (client.session.get(session.topic).expiry * 1000 < Date.now()) giveUp();
      return unlessLost(signed(provider, client, transactions));
    };
    return {
      ...walletOf(sign, login),
      isApp: true,
      lost,
      disconnect: () => void unlessLost(provider.logout()).then(giveUp, giveUp),
    };
  } catch (error) {
    giveUp();
    throw error;
  }
}

function optionsFor({ title, description = "", logo, url }: Settings) {
  // Kept in memory, so that no session of another day, site or chain is ever restored.
  const values = new Map<string, unknown>();
  const storage = {
    getKeys: async () => [...values.keys()],
    getEntries: async <T>() => [...values] as [string, T][],
    getItem: async <T>(key: string) => values.get(key) as T | undefined,
    setItem: async (key: string, value: unknown) => void values.set(key, value),
    removeItem: async (key: string) => void values.delete(key),
  };
  return {
    metadata: { name: title, description, url, icons: logo ? [url + logo.path] : [] },
    storage,
    // Under the same prefix, a second connection would get the closed client of the first.
    customStoragePrefix: String(Date.now()),
    telemetryEnabled: false,
    logger: "silent",
  };
}

/** The client reconnects by itself, and for ever. Returns what ends the watch. */
function watchRelay({ core: { relayer } }: Client, lose: () => void): () => void {
  let seconds = 0;
  const timer = setInterval(() => {
    seconds = relayer.connected || document.hidden ? 0 : seconds + 1;
    if (seconds >= RELAY_PATIENCE) lose();
  }, 1000);
  // A phone cuts the socket while xPortal is in front, and it can go on looking open.
  const resume = () => document.hidden || relayer.restartTransport().catch(() => undefined);
  document.addEventListener("visibilitychange", resume);
  return () => {
    clearInterval(timer);
    document.removeEventListener("visibilitychange", resume);
  };
}

/** The provider calls every failure "Transaction canceled", so the cause is taken from its client. */
async function signed(
  provider: WalletConnectV2Provider,
  client: Client,
  asked: Transaction[],
): Promise<Transaction[]> {
  const { request } = client;
  let cause: { code?: number; message?: string } | undefined;
  client.request = (params) =>
    request<never>(params).catch((error) => {
      cause = error;
      throw error;
    });
  const signing = provider.signTransactions(asked);
  client.request = request;
  const transactions = await signing.catch(() => undefined);
  if (transactions?.every(isSignedBySender)) return transactions;
  if (!cause) throw new Problem("xPortal signed something other than this claim. Nothing was sent.");
  if (/expired/i.test(cause.message ?? ""))
    throw new Problem("xPortal didn’t answer in time. Nothing was sent.");
  // An answer from the wallet has a code, and a failure to reach it has none.
  if (cause.code === undefined) throw new Problem("We couldn’t reach xPortal. Nothing was sent. Try again.");
  throw new Error(cause.message);
}

/** Only a signature comes back, so this is the only way to see that the wallet changed something. */
function isSignedBySender(transaction: Transaction): boolean {
  const bytes = new TransactionComputer().computeBytesForVerifying(transaction);
  return isSignatureOf(transaction.sender, bytes, transaction.signature);
}

function pairingOf(uri: string): Pairing {
  const { size, data } = encode(uri, { ecc: "M", border: 4 });
  const squares = data.flatMap((row, y) => row.map((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : "")));
  return { uri, code: { size, path: squares.join("") } };
}
