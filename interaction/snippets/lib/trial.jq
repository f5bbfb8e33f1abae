# From an answer of /transaction/cost to `passes`, `short of gas`, or why not to send. $tried[0] is the transaction.

# What a node puts before the contract's own words. An older one gives a number, and a newer one a kind.
def nodes_prefix: "^([^:]*, code: [0-9]+|user error|execution failed): (?=.)";

(.data.returnMessage // "") as $message
| if $message + .error | test("not enough gas|out of gas|insufficient gas limit") then "short of gas"
  elif .data == null then "the gateway gave no trial run, so nothing was sent: \(.error). With GAS there is none"
  # Older nodes word the success of a promise as a complaint.
  elif $message | test("^$|gas used = |async calls disabled") then "passes"
  elif $message | test("insufficient funds|^failed transaction") then
    # A trial run charges the sender, although the relayer will pay.
    if $tried[0].relayer != "" then "passes"
    else "the wallet can't make this payment, most likely for insufficient funds, so nothing was sent" end
  else "the call would fail, so it was not sent: \($message | sub(nodes_prefix; ""))" end
