# What a gateway's receipt proves about a call to $contract. The first line is one of these, and a report follows.
#
#   unsent    no block has run it              done     it succeeded, and its payouts have ended
#   waiting   it proves nothing yet            failed   nothing moved, but for the fee
#                                              lost     it succeeded, and a payee did not get the tokens
#
# A receipt may be one shard's copy, with `success` as its status and none of the contract's logs.
# So only what is in it counts, and never what is missing from it.

include "bytes";

def transfers: "ESDTTransfer", "ESDTNFTTransfer", "MultiESDTNFTTransfer";
# The node writes these under the address of whoever pays, or is told of the end.
def nodes_logs: transfers, "signalError", "internalVMErrors", "transferValueOnly", "writeLog", "completedTxEvent";
def paying: "claimCollected", "escrowHarvested", "setAsideHarvested", "escrowRefunded";
# Each takes one payout back. So does `claimAdded`, but only in a receipt that collects a claim.
def undoing: "harvestBounced", "harvestSetAside", "refundBounced", "claimAdded";
def promise: 1;
def callback: 2;

def logs: .logs.events[]?;
def results: .smartContractResults[]?;
def topic($position): .topics[$position] // "";
def name: topic(0) | @base64d;
def error_message: first(logs | select(.identifier == "signalError") | topic(1) | @base64d) // null;
def is_abroad: shard != ($contract | key_of_address | shard);

# The contract's own, and those of a deployment, a new token or a change of owner.
def events: [(., results) | logs | select(.identifier == "issue" or (.address == $contract and (.identifier | IN(nodes_logs) | not)))];

# Of the call itself, which with an NFT from another shard runs in a result.
def refusal:
  . as $call
  | first((., (results | select(.prevTxHash == $call.hash and .sender == $call.sender))) | error_message // empty)
    // (select(.status | IN("invalid", "fail")) | .receipt.data // .status)
    // null;

# With no gas to refund, a log has the contract's answer.
def has_answered:
  any((results | select(.sender == $contract) | .data), (logs | select(.identifier == "writeLog") | .data // "" | @base64d);
      . // "" | startswith("@6f6b"));

def payouts_abroad:
  [results | select(.sender == $contract and (.data // "" | split("@")[0] | IN(transfers)) and (.receiver | key_of_address | is_abroad))];

# Each payout that the call's logs tell of is here, and its payee's shard has run it.
def have_all_landed($payouts):
  [logs | select(.address == $contract and (.identifier | IN(transfers))) | topic(-1) | bytes_of_base64 | select(is_abroad)]
  | . - [$payouts[].receiver | key_of_address] == [] and all($payouts[]; [logs] != []);

def count_taken_back: [results | select(.callType == callback and any(logs | name; IN(undoing)))] | length;

# The snippet turns `payee:KEY` into an address.
def note:
  {
    harvestQueued: "is beyond the allowance, and waits in the queue",
    harvestBounced: "could not take the tokens; the voucher is still good",
    harvestSetAside: "could not take the tokens; they are set aside",
    refundBounced: "could not take the refund; it is back in the escrow"
  }[name] as $what
  | select($what)
  | "payee:\(topic(2) | bytes_of_base64 | hex) \($what)";

def report:
  (.[] | select(.identifier == "SCDeploy") | "deployed: \($contract)"),
  (.[] | select(.identifier == "issue") | "token: \(name)"),
  (.[] | select(name == "escrowOpened") | "escrow: \(reduce (topic(1) | bytes_of_base64)[] as $byte (0; . * 256 + $byte))"),
  (map(name) | select(index(["escrowCancelled"]) and (index(["escrowRefunded"]) | not))
    | "note: nothing was refunded now; what the escrow still holds waits for `refund`"),
  "note: \(.[] | note)";

def verdict_without_events:
  if refusal then "failed", refusal
  # These two have no event, as in Itheum's contract.
  elif (.function | IN("setClaimToken", "upgradeContract")) and has_answered then "done"
  elif .status == "not-executable-in-block" or (.status == "pending" and .blockNonce == null) then "unsent"
  else "waiting" end;

def verdict_with($events):
  payouts_abroad as $payouts
  | [$payouts[] | select(error_message)] as $bounced
  | [$bounced[] | select(.callType != promise)] as $lost
  | [$events[] | name] as $names
  | ([$names[] | select(IN(paying))] | length) as $paid
  | ([$names[] | select(IN(undoing))] | length) as $undone
  | if have_all_landed($payouts) | not then "waiting"
    elif $lost != [] then "lost", "the call went through, but \($lost[0].receiver) could not be paid: \($lost[0] | error_message)"
    elif ($bounced | length) > count_taken_back then "waiting"
    elif $paid == $undone and $paid + $undone == ($names | length)
    then "failed", ([$events[] | note] | if . == [] then "a payee could not take its claim" else join(", and ") end)
    else "done", ($events | report) end;

.data.transaction
| if . == null then "unsent"
  else events as $events | if $events == [] then verdict_without_events else verdict_with($events) end end
