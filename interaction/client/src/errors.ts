/** What went wrong, for a program. The error's message says it for a person. */
export type ErrorCode =
  | "bad-address"
  | "bad-value"
  | "bad-link"
  | "bad-proof"
  /** No gateway answered in time. Trying again may work. */
  | "unreachable"
  /** Something answered, but not as a gateway or this contract does. */
  | "bad-answer"
  /** The gateway turned the request down for good. */
  | "rejected"
  /** The contract refused the call. `reason` is its message. */
  | "refused"
  | "wrong-network"
  | "cannot-pay"
  /** The token's issuer has frozen the sender, who would lose what the call pays it. */
  | "frozen"
  /** A wallet returned another transaction than the one that it was given. */
  | "altered"
  /** A wallet's user, or with the reason `guardian` its guardian, did not sign. */
  | "not-signed"
  /** No sponsor pays for it, and no wallet was given that could. */
  | "no-wallet"
  /** The sponsor did not take the voucher. `reason` is its code, or `no-answer`. */
  | "not-sponsored"
  /** A file of the site, or its back end, could not be read. That never means that nothing is owed. */
  | "site-down"
  | "back-end-down"
  /** One of them answered with something that can't be used. */
  | "bad-site";

export class ClaimsError extends Error {
  override readonly name = "ClaimsError";

  constructor(
    readonly code: ErrorCode,
    message: string,
    /** The contract's or the gateway's own words. */
    readonly reason: string = message,
  ) {
    super(message);
  }
}

export function hasCode(error: unknown, code: ErrorCode): error is ClaimsError {
  return error instanceof ClaimsError && error.code === code;
}
