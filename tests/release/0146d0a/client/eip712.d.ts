import { type Lock } from "./escrow.js";
import type { Signer, Statement } from "./voucher.js";
/** `window.ethereum`, or any other EIP-1193 provider. */
export interface EthereumProvider {
    request(request: {
        method: string;
        params: unknown[];
    }): Promise<unknown>;
}
/** The argument of `eth_signTypedData_v4`. */
export declare function typedData({ domain, recipient, total, token, escrow, expiry }: Statement): {
    types: {
        EIP712Domain: {
            name: string;
            type: string;
        }[];
        Voucher: {
            name: string;
            type: string;
        }[];
    };
    primaryType: string;
    domain: {
        name: string;
        version: string;
        salt: string;
    };
    message: {
        recipient: string;
        total: string;
        token: string;
        escrow: string;
        expiry: string;
    };
};
/** `verifier` is the address of a deployed `verifier-eip712.wasm`. */
export declare const eip712Lock: (verifier: string, account: string) => Lock;
/** Turns a wallet's 65-byte signature into a proof. It adds the public key, which the VM can't recover. */
export declare function eip712Proof(statement: Statement, account: string, signature: string): Uint8Array;
export declare const eip712Signer: (verifier: string, account: string, provider: EthereumProvider) => Signer;
