// Who sends what, to collect all that is ready.

import { type AddressLike, parseAddress } from "./address.js";
import { type Call, claim, harvestAll, release } from "./calls.js";
import { type Item, payable } from "./owed.js";
import type { Voucher } from "./voucher.js";

export interface Plan {
  /** The sponsor pays their fee. */
  sponsored: Item[];
  /** The sender pays theirs, with `calls`. */
  paying: Item[];
  calls: Call[];
  /** Only the address itself can claim these, and the sender is another. */
  own: Item[];
}

export interface PlanOptions {
  /** The wallet that would sign. Any wallet can pay the fee of another address's voucher. */
  sender?: AddressLike | undefined;
  isSponsored?(item: Item): boolean;
}

export function planClaim(recipient: AddressLike, items: Item[], options: PlanOptions = {}): Plan {
  const sender = options.sender ? parseAddress(options.sender) : "";
  const ready = items.filter((item) => payable([item]).length > 0);
  const sponsored = ready.filter((item) => options.isSponsored?.(item));
  const own = ready.filter((item) => item.source === "ledger" && sender !== parseAddress(recipient));
  const paying = ready.filter((item) => !sponsored.includes(item) && !own.includes(item));

  const vouchers: Voucher[] = [];
  const calls: Call[] = [];
  for (const { voucher, standing } of paying) {
    const entries = standing.state.status === "queued" && standing.state.entries;
    if (entries && standing.escrow) calls.push(release(standing.escrow.id, entries));
    else if (voucher) vouchers.push(voucher);
    else calls.push(claim());
  }
  return { sponsored, paying, own, calls: [...harvestAll(sender, vouchers), ...calls] };
}
