// Proofs for the `eip712` verifier, from any Ethereum wallet that has an ordinary key.

import { secp256k1 } from "@noble/curves/secp256k1.js";
import { keccak_256 } from "@noble/hashes/sha3.js";

import { addressBytes } from "./address.js";
import { concat, equal, fromHex, fromNumber, toHex, utf8 } from "./bytes.js";
import { ClaimsError } from "./errors.js";
import { type Lock, Scheme } from "./escrow.js";
import type { Signer, Statement } from "./voucher.js";

/** `window.ethereum`, or any other EIP-1193 provider. */
export interface EthereumProvider {
  request(request: { method: string; params: unknown[] }): Promise<unknown>;
}

const DOMAIN = { name: "string", version: "string", salt: "bytes32" };
const VOUCHER = {
  recipient: "string",
  total: "uint256",
  token: "string",
  escrow: "uint64",
  expiry: "uint64",
};

const fields = (struct: Record<string, string>) =>
  Object.entries(struct).map(([name, type]) => ({ name, type }));

/** The argument of `eth_signTypedData_v4`. */
export function typedData({ domain, recipient, total, token, escrow, expiry }: Statement) {
  return {
    types: { EIP712Domain: fields(DOMAIN), Voucher: fields(VOUCHER) },
    primaryType: "Voucher",
    domain: { name: "mx-claims", version: "1", salt: `0x${toHex(domain)}` },
    message: { recipient, total: String(total), token, escrow: String(escrow), expiry: String(expiry) },
  };
}

function hashStruct(
  name: string,
  struct: Record<string, string>,
  values: Record<string, string>,
): Uint8Array {
  const members = fields(struct);
  const signature = `${name}(${members.map((member) => `${member.type} ${member.name}`).join(",")})`;
  const words = members.map((member) => {
    const value = values[member.name] ?? "";
    return member.type === "string" ? keccak_256(utf8(value)) : fromNumber(BigInt(value), 32);
  });
  return keccak_256(concat(keccak_256(utf8(signature)), ...words));
}

function accountBytes(account: string): Uint8Array {
  if (!/^0x[\da-f]{40}$/i.test(account)) {
    throw new ClaimsError("bad-address", "an Ethereum address is 0x and 40 hex digits");
  }
  const digits = account.slice(2);
  const hash = toHex(keccak_256(utf8(digits.toLowerCase())));
  const checksummed = digits.replace(/./g, (digit, at) =>
    hash.charAt(at) >= "8" ? digit.toUpperCase() : digit.toLowerCase(),
  );
  if (![checksummed, digits.toLowerCase(), digits.toUpperCase()].includes(digits)) {
    throw new ClaimsError("bad-address", "a character of this Ethereum address is mistyped");
  }
  return fromHex(digits);
}

/** `verifier` is the address of a deployed `verifier-eip712.wasm`. */
export const eip712Lock = (verifier: string, account: string): Lock => ({
  scheme: Scheme.Verifier,
  key: concat(addressBytes(verifier), accountBytes(account)),
});

/** Turns a wallet's 65-byte signature into a proof. It adds the public key, which the VM can't recover. */
export function eip712Proof(statement: Statement, account: string, signature: string): Uint8Array {
  if (!/^(0x)?[\da-f]{130}$/i.test(signature)) {
    throw new ClaimsError(
      "bad-proof",
      "the wallet gave no 65-byte signature: a smart account can't open this lock",
    );
  }
  const { domain, message } = typedData(statement);
  const hashes = [hashStruct("EIP712Domain", DOMAIN, domain), hashStruct("Voucher", VOUCHER, message)];
  const digest = keccak_256(concat(Uint8Array.of(0x19, 0x01), ...hashes));
  const rs = fromHex(signature.replace(/^0x/i, "")).subarray(0, 64);
  // Wallets number `v` in several ways, so try both keys.
  for (const bit of [0, 1]) {
    const point = secp256k1.Signature.fromBytes(rs).addRecoveryBit(bit).recoverPublicKey(digest);
    const key = point.toBytes(false).subarray(1);
    if (equal(keccak_256(key).subarray(12), accountBytes(account))) return concat(rs, key);
  }
  throw new ClaimsError("bad-proof", `the signature is not by ${account}, or is of another voucher`);
}

export const eip712Signer = (verifier: string, account: string, provider: EthereumProvider): Signer => ({
  lock: eip712Lock(verifier, account),
  async prove(statement) {
    const params = [account, JSON.stringify(typedData(statement))];
    return eip712Proof(
      statement,
      account,
      String(await provider.request({ method: "eth_signTypedData_v4", params })),
    );
  },
});
