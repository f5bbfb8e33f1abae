// Takes the place of sdk-core's root, of which the WalletConnect provider needs only these.

export { Address } from "@multiversx/sdk-core/out/core/address";
export { Message } from "@multiversx/sdk-core/out/core/message";
