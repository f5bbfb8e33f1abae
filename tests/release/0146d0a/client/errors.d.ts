/** What went wrong, for a program. The error's message says it for a person. */
export type ErrorCode = "bad-address" | "bad-value" | "bad-link" | "bad-proof"
/** No gateway answered in time. Trying again may work. */
 | "unreachable"
/** Something answered, but not as a gateway or this contract does. */
 | "bad-answer"
/** The gateway turned the request down for good. */
 | "rejected"
/** The contract refused the call. `reason` is its message. */
 | "refused" | "wrong-network" | "cannot-pay"
/** A wallet returned another transaction than the one that it was given. */
 | "altered";
export declare class ClaimsError extends Error {
    readonly code: ErrorCode;
    /** The contract's or the gateway's own words. */
    readonly reason: string;
    readonly name = "ClaimsError";
    constructor(code: ErrorCode, message: string, 
    /** The contract's or the gateway's own words. */
    reason?: string);
}
export declare function hasCode(error: unknown, code: ErrorCode): error is ClaimsError;
