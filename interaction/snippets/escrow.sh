# shellcheck shell=bash disable=SC2154 # lib/read.sh sets `words`, `proofs` and `payment`.
# Escrows. A LOCK is SCHEME:KEY, such as Ed25519:1f3a… or MultiversXWallet:erd1…, or it is
# Verifier:ADDRESS:KEY. A TERM is one of
#
#     Manager=ADDRESS   StartsAt=TIME   Vesting=UPFRONT,START,CLIFF,END,STEP   RateLimit=ALLOWANCE,WINDOW,DELAY
#
# A PROOF is hex, or - to leave its lock shut. A call with 25,000,000 gas may pay another shard by a promise.

# NAME is schnorr, sr25519, eip712 or passkey. Nobody can change its code. Prints the address.
deployVerifier() (
    claims_snippet "NAME" "$@"
    require_contract
    code=$(dirname "$WASM")/verifier-$1.wasm
    gas=$(gas_for_code "$code") || exit
    must_share_shard_with "$CONTRACT"
    send mxpy contract deploy --bytecode "$code" --metadata-not-upgradeable --metadata-not-readable \
        --gas-limit "$gas" >&2
    say "$result"
)

openEscrow() (
    claims_snippet "TOKEN AMOUNT DEADLINE THRESHOLD LOCK... [TERM]..." "$@"
    read_payment "$1" "$2"
    write_locks_and_terms "$work/arguments.json" "$3" "$4" "${words[@]:4}"
    write_plain_abi "$work/abi.json"
    send mxpy contract call "$CONTRACT" --function openEscrow --abi "$work/abi.json" \
        --arguments-file "$work/arguments.json" "${payment[@]}" --gas-limit 12000000
)

fundEscrow() (
    claims_snippet "ID TOKEN AMOUNT" "$@"
    read_payment "$2" "$3"
    send mxpy contract call "$CONTRACT" --function fundEscrow --arguments "$1" "${payment[@]}" --gas-limit 9000000
)

refund() (
    claims_snippet "ID" "$@"
    will_pay funder "$1"
    send mxpy contract call "$CONTRACT" --function refund --arguments "$1" --gas-limit 25000000
)

refundTo() (
    claims_snippet "DESTINATION ID" "$@"
    will_pay "$1" "$2"
    send mxpy contract call "$CONTRACT" --function refundTo --arguments "addr:$1" "$2" --gas-limit 25000000
)

harvest() (
    claims_snippet "ID TOTAL EXPIRY PROOF..." "$@"
    read_proofs "${words[@]:3}"
    will_pay caller "$1"
    send mxpy contract call "$CONTRACT" --function harvest --arguments "$1" "$2" "$3" "${proofs[@]}" \
        --gas-limit 14000000
)

harvestFor() (
    claims_snippet "RECIPIENT ID TOTAL EXPIRY PROOF..." "$@"
    read_proofs "${words[@]:4}"
    will_pay "$1" "$2"
    send mxpy contract call "$CONTRACT" --function harvestFor --arguments "addr:$1" "$2" "$3" "$4" "${proofs[@]}" \
        --gas-limit 25000000
)

harvestTo() (
    claims_snippet "DESTINATION ID TOTAL EXPIRY PROOF..." "$@"
    read_proofs "${words[@]:4}"
    will_pay "$1" "$2"
    send mxpy contract call "$CONTRACT" --function harvestTo --arguments "addr:$1" "$2" "$3" "$4" "${proofs[@]}" \
        --gas-limit 25000000
)

harvestMany() (
    claims_snippet "VOUCHER..." "$@"
    vouchers=()
    for voucher in "${words[@]}"; do
        IFS=, read -ra field <<<"$voucher"
        ((${#field[@]} > 4)) || fail "a VOUCHER is RECIPIENT,ID,TOTAL,EXPIRY,PROOF,..."
        require_numbers "${field[@]:1:3}"
        read_proofs "${field[@]:4}"
        will_pay "${field[0]}" "${field[1]}"
        vouchers+=("addr:${field[0]}" "${field[@]:1:3}" "${#proofs[@]}" "${proofs[@]}")
    done
    send mxpy contract call "$CONTRACT" --function harvestMany --arguments "${vouchers[@]}" \
        --gas-limit $((9000000 + 16000000 * ${#words[@]}))
)

release() (
    claims_snippet "ID [COUNT]" "$@"
    # Any entry may be the caller's own.
    will_pay caller "$1"
    send mxpy contract call "$CONTRACT" --function release --arguments "$1" "${words[1]:-32}" --gas-limit 25000000
)

setLocks() (
    claims_snippet "ID THRESHOLD LOCK..." "$@"
    [[ ${words[*]} != *=* ]] || fail "setLocks changes no term"
    write_locks_and_terms "$work/all.json" "${words[@]}"
    jq '.[:3]' "$work/all.json" >"$work/arguments.json"
    send mxpy contract call "$CONTRACT" --function setLocks --abi "$ABI" --arguments-file "$work/arguments.json" \
        --gas-limit 9000000
)

setCap() (
    claims_snippet "ID RECIPIENT CAP" "$@"
    send mxpy contract call "$CONTRACT" --function setCap --arguments "$1" "addr:$2" "$3" --gas-limit 8000000
)

extendDeadline() (
    claims_snippet "ID DEADLINE" "$@"
    send mxpy contract call "$CONTRACT" --function extendDeadline --arguments "$1" "$2" --gas-limit 8000000
)

setManager() (
    claims_snippet "ID ADDRESS" "$@"
    send mxpy contract call "$CONTRACT" --function setManager --arguments "$1" "addr:$2" --gas-limit 8000000
)

cancelEscrow() (
    claims_snippet "ID" "$@"
    will_pay funder "$1"
    send mxpy contract call "$CONTRACT" --function cancelEscrow --arguments "$1" --gas-limit 25000000
)

# With no ABI, mxpy prints the 32 bytes as hex.
getDomain() (
    claims_snippet "" "$@"
    show mxpy contract query "$CONTRACT" --function getDomain
)

getEscrow() (
    claims_snippet "ID" "$@"
    write_plain_abi "$work/abi.json"
    show_with_addresses mxpy contract query "$CONTRACT" --abi "$work/abi.json" --function getEscrow --arguments "$1"
)

getEscrowCount() (
    claims_snippet "" "$@"
    show mxpy contract query "$CONTRACT" --abi "$ABI" --function getEscrowCount
)

findEscrows() (
    claims_snippet "FUNDER FIRST LAST" "$@"
    show mxpy contract query "$CONTRACT" --abi "$ABI" --function findEscrows --arguments "addr:$1" "$2" "$3"
)

getHarvested() (
    claims_snippet "ID ADDRESS" "$@"
    show mxpy contract query "$CONTRACT" --abi "$ABI" --function getHarvested --arguments "$1" "addr:$2"
)

getSetAside() (
    claims_snippet "ID ADDRESS" "$@"
    show mxpy contract query "$CONTRACT" --abi "$ABI" --function getSetAside --arguments "$1" "addr:$2"
)

getCap() (
    claims_snippet "ID ADDRESS" "$@"
    show mxpy contract query "$CONTRACT" --abi "$ABI" --function getCap --arguments "$1" "addr:$2"
)

getQueue() (
    claims_snippet "ID [OFFSET] [LIMIT]" "$@"
    show_with_addresses mxpy contract query "$CONTRACT" --abi "$ABI" --function getQueue --arguments \
        "$1" "${words[1]:-0}" "${words[2]:-100}"
)

previewHarvest() (
    claims_snippet "RECIPIENT ID TOTAL EXPIRY PROOF..." "$@"
    read_proofs "${words[@]:4}"
    jq --null-input --args '$ARGS.positional | .[:4] + [.[4:] | map(.[2:] | if . == "" then . else {hex: .} end)]' \
        "$1" "$2" "$3" "$4" "${proofs[@]}" >"$work/arguments.json"
    show mxpy contract query "$CONTRACT" --abi "$ABI" --function previewHarvest --arguments-file "$work/arguments.json"
)
