import "./node-globals";

import { HWProvider } from "@multiversx/sdk-hw-provider";
import { TransportType } from "@multiversx/sdk-hw-provider/out/transport-type.enum";

import { Problem } from "../problem";
import { walletOf } from "./provider";
import type { Context, Wallet } from "./wallet";

const ACCOUNTS_A_PAGE = 5;
/** The MultiversX app's status when its "Contract data" setting is off. */
const CONTRACT_DATA_OFF = 0x6e07;
/** Its status when its user rejects. Any other failure is of a device that is locked, unplugged or in another app. */
const REJECTED = 0x6985;

/** The browser opens a device only once, so a second try must first let go of it. */
let held: { close(): Promise<void> } | undefined;

export async function connect({ ask }: Context): Promise<Wallet> {
  await held?.close().catch(() => undefined);
  const provider = new HWProvider();
  const absent = new Problem(
    "We can’t reach your Ledger. Plug it in, enter its PIN, open the MultiversX app, and try again.",
  );
  // Left to choose, the provider opens one browser prompt after another.
  if (!(await provider.init("hid" in navigator ? TransportType.HID : TransportType.USB))) throw absent;
  held = (provider.hwApp as { transport?: typeof held } | undefined)?.transport;

  const addresses: string[] = [];
  let addressIndex = 0;
  while (addressIndex >= addresses.length) {
    const page = addresses.length / ACCOUNTS_A_PAGE;
    addresses.push(
      ...(await provider.getAccounts(page, ACCOUNTS_A_PAGE).catch(() => Promise.reject(absent))),
    );
    addressIndex = await new Promise((pick) => ask({ kind: "accounts", addresses, pick }));
    ask(undefined);
  }
  const advise = (error: { statusCode?: number }) => {
    const off = "Turn on “Contract data” in the settings of your Ledger’s MultiversX app, and try again.";
    if (error.statusCode === CONTRACT_DATA_OFF) throw new Problem(off);
    throw error.statusCode === REJECTED ? error : absent;
  };
  return walletOf(
    (it) => provider.signTransactions(it).catch(advise),
    await provider.login({ addressIndex }),
  );
}
