import type { Settings, Transaction } from "mx-claims-client";

/** What a wallet needs from its user, on this page. */
export type Prompt =
  /** A device's accounts. With an index past the last, it offers more. */
  | { kind: "accounts"; addresses: string[]; pick(index: number): void }
  /** With a `pairing`, xPortal can connect from outside. Without one, the page must be opened inside it. */
  | { kind: "xPortal"; pairing?: Pairing | "coming" | "unreachable" }
  /** A browser opens a window only in a tap. */
  | { kind: "window"; isForGuardian: boolean; open(): void };

export interface Pairing {
  uri: string;
  /** Its QR code, as an SVG path on a grid of this size. */
  code: { size: number; path: string };
}

/** What a wallet gets for one piece of work: connecting, or signing. */
export interface Context {
  settings: Settings;
  /** Fires when the user gives up. */
  signal: AbortSignal;
  ask(prompt: Prompt | undefined): void;
}

export interface Wallet {
  /** The account that signs. */
  address: string;
  /** The multisig, or other account, that its user logged in as. */
  actsFor?: string | undefined;
  /** Whether it is an app that must be brought to the front to sign. */
  isApp?: boolean;
  /** Called in the tap, before anything is awaited. */
  wake?(): void;
  /** Throws a `Problem`, or returns fewer if the user refuses. */
  sign(transactions: Transaction[], context: Context): Promise<Transaction[]>;
  disconnect?(): void;
  /** Settles if the connection ends from the other side. */
  lost?: Promise<Error>;
}

export interface WalletKind {
  name: string;
  hint: string;
  icon: "phone" | "puzzle" | "globe" | "device";
  /** Called in the tap. */
  connect(context: Context): Promise<Wallet>;
}
