# shellcheck shell=bash disable=SC2034,SC2154 # lib/read.sh sets `work`, `chain` and `wallet`, and a snippet reads `result`.
# Has mxpy sign a transaction, then sends it, and follows it until a receipt proves its end.
#
# mxpy's own `--send --wait-result` exits 0 for a call that failed, and shows no hash if it times out.

MAX_GAS=600000000
signed=
payouts=()
neighbour=

# send MXPY-COMMAND...: returns only on proof of success. Sets `result` to a new address or token.
send() {
    [[ -z $MULTISIG ]] || fail "MULTISIG is set, and a snippet would send from your own wallet: use claimctl --multisig"
    [[ $3 == deploy || $4 != "$CONTRACT" ]] || require_contract
    read_wallet
    signed=$work/signed.json
    sign "$@" ${GAS:+--gas-limit "$GAS"}
    [[ -n $GAS || $3 == deploy ]] || try_out "$@"
    require_right_shard
    require_unfrozen
    confirm
    find_hash

    # From here on, any end is doubt, until `conclude` is called.
    trap 'doubt stopped' INT TERM HUP EXIT
    echo "sending: hash $hash" >&2
    # A node checks a transaction before it takes it. A used nonce may be this transaction's own.
    local refusal
    refusal=$(ask transaction/send "$signed" | jq --raw-output '.error')
    if [[ $refusal == "transaction generation failed"* && $refusal != *[Nn]once* ]]; then
        conclude
        fail "the network refuses the transaction: $refusal"
    fi
    follow
}

sign() {
    # mxpy's prompts and log go to standard output, which is for results.
    "$@" --proxy "$GATEWAY" --chain "$chain" "${wallet[@]}" --outfile "$work/mxpy.json" >&2 ||
        fail "mxpy did not sign, and nothing was sent"
    jq .emittedTransaction "$work/mxpy.json" >"$signed" || exit 1
    callee=$(jq --raw-output .contractAddress "$work/mxpy.json")
    sender=$(jq --raw-output .sender "$signed")
    local role
    for role in guardian relayer; do
        if jq --exit-status ".$role != \"\" and .${role}Signature == \"\"" "$signed" >/dev/null; then
            fail "the $role $(jq --raw-output ".$role" "$signed") has not signed: give mxpy's --$role-… flags"
        fi
    done
}

# Refuses a call that would fail. One that only lacks gas is signed again, with enough.
try_out() {
    local usual gas verdict
    usual=$(jq .gasLimit "$signed")
    gas=$usual
    while true; do
        jq ".gasLimit = $gas" "$signed" >"$work/trial.json"
        verdict=$(ask_patiently transaction/cost "$work/trial.json" |
            jq --raw-output --slurpfile tried "$signed" --from-file "$CLAIMS_SNIPPETS/lib/trial.jq")
        [[ $verdict == "short of gas" ]] || break
        ((gas < MAX_GAS)) || fail "the call needs more gas than a transaction has"
        gas=$((gas * 2 < MAX_GAS ? gas * 2 : MAX_GAS))
    done
    [[ $verdict == passes ]] || fail "$verdict"
    ((gas == usual)) && return
    echo "note: this call needs more gas than usual, so it is signed again" >&2
    sign "$@" --gas-limit "$gas"
}

shard_of() {
    jq --null-input -L "$CLAIMS_SNIPPETS/lib" --arg address "$1" 'include "bytes"; $address | key_of_address | shard'
}

# must_share_shard_with ADDRESS: a contract is deployed in the shard of the wallet that signs.
must_share_shard_with() {
    neighbour=$1
}

require_right_shard() {
    [[ -z $neighbour || $(shard_of "$sender") == $(shard_of "$neighbour") ]] ||
        fail "$neighbour is in shard $(shard_of "$neighbour"): deploy this from a wallet in that shard"
}

# will_pay PAYEE SOURCE: PAYEE is an address, `caller` or `funder`, and SOURCE an escrow's id or `ledger`.
will_pay() {
    # mxpy also takes an address in capitals.
    payouts+=("$(tr '[:upper:]' '[:lower:]' <<<"$1") $2")
}

# A wallet in another shard that calls for its own tokens gets a plain transfer. If the wallet is frozen,
# that bounces after the contract has counted it as paid, and no trial run shows it.
require_unfrozen() {
    local payout payee source funder token nonce escrow
    [[ $(shard_of "$sender") != $(shard_of "$callee") ]] || return 0
    for payout in "${payouts[@]}"; do
        read -r payee source <<<"$payout"
        [[ $payee == caller || $payee == funder || $payee == "$sender" ]] || continue
        if [[ $source == ledger ]]; then
            # shellcheck disable=SC2119 # It takes no arguments.
            token=$(viewTokenIdentifier) || exit
            nonce=0
        else
            escrow=$(getEscrow "$source") || exit
            read -r funder token nonce < <(jq --raw-output '.escrow | "\(.funder) \(.token) \(.nonce)"' <<<"$escrow")
            [[ $payee != funder || $funder == "$sender" ]] || continue
        fi
        [[ -n $token && $token != EGLD-000000 ]] || continue
        # A freeze is of a whole collection, or of one nonce.
        require_unfrozen_at "esdt/$token" "$token"
        [[ $nonce == 0 ]] || require_unfrozen_at "nft/$token/nonce/$nonce" "$token"
    done
}

require_unfrozen_at() {
    local properties
    properties=$(holding "address/$sender/$1" | jq --raw-output '.properties // ""') || exit 1
    # The lowest bit of the first byte.
    [[ $properties != ?[13579bdf]* ]] || fail "the issuer of $2 has frozen $sender." \
        "The contract would count the tokens as paid, and they would never arrive, so nothing was sent"
}

# Asks as mxpy would, if its configuration says so.
confirm() {
    local answer
    mxpy config-env dump | grep -iE '^ *"ask_confirmation": "?(true|yes|1)' >/dev/null || return 0
    jq '.data |= @base64d' "$signed" >&2
    printf 'Send this transaction? [y/N] ' >&2
    read -r answer
    [[ $answer == [yY] || $answer == [yY]es ]] || fail "the answer was not yes, and nothing was sent"
}

# mxpy gives a hash only for what it has sent. A simulation gives it before, and checks the nonce and the chain.
find_hash() {
    local answer
    answer=$(ask_patiently transaction/simulate "$signed")
    hash=$(jq --raw-output '.data.result | .senderShard // . | .hash // ""' <<<"$answer")
    [[ $hash =~ ^[0-9a-f]{64}$ ]] ||
        fail "nothing was sent, for the gateway says this on NETWORK=$NETWORK: $(jq --raw-output .error <<<"$answer")"
    # With the nonce of a node that lags, the same call again would pass for a second one.
    read_receipt
    [[ $verdict == unsent ]] || doubt "this very transaction has already run, and was not sent again"
}

# Sets `verdict`, and the `report` that goes with it. See receipt.jq.
read_receipt() {
    local lines
    lines=$(ask "transaction/$hash?withResults=true" |
        jq --raw-output -L "$CLAIMS_SNIPPETS/lib" --arg contract "$callee" --from-file "$CLAIMS_SNIPPETS/lib/receipt.jq")
    verdict=$(head -n 1 <<<"$lines")
    report=$(tail -n +2 <<<"$lines")
}

follow() {
    local until=$((SECONDS + 10#$TIMEOUT)) key
    while true; do
        read_receipt
        case $verdict in
        # Its nonce lets it run only once, however often it is sent.
        unsent) ask transaction/send "$signed" >/dev/null ;;
        done | failed | lost) break ;;
        esac
        ((SECONDS < until)) || doubt "no receipt proved the outcome within TIMEOUT"
        sleep 0.5
    done
    while read -r key; do
        report=${report//payee:$key/$(address_of "$key")}
    done < <(grep -oE 'payee:[0-9a-f]{64}' <<<"$report" | cut -d : -f 2)
    [[ $verdict != lost ]] || doubt "$report"
    result=$(sed -nE 's/^(deployed|token): //p' <<<"$report")
    conclude
    [[ $verdict != failed ]] || fail "$report (hash $hash)"
    say "done: hash $hash${report:+$'\n'$report}"
}

conclude() {
    trap '' INT TERM HUP
    trap 'rm -rf "$work"' EXIT
}

doubt() {
    conclude
    echo "unknown: $1. Look up hash $hash before you try again" >&2
    exit 3
}
