# shellcheck shell=bash disable=SC2154 # lib/read.sh sets `words`, `rows`, `amounts` and `payment`.
# The ledger. TYPE is Reward, Airdrop, Allocation, Royalty, or 0 to 3.

setClaimToken() (
    claims_snippet "TOKEN" "$@"
    send mxpy contract call "$CONTRACT" --function setClaimToken --arguments "str:$1" --gas-limit 8000000
)

addClaim() (
    claims_snippet "ADDRESS TYPE AMOUNT" "$@"
    type=$(claim_type "$2") || exit
    read_deposit "$3"
    send mxpy contract call "$CONTRACT" --function addClaim --arguments "addr:$1" "$type" "${payment[@]}" \
        --gas-limit 9000000
)

addClaims() (
    claims_snippet "ADDRESS TYPE AMOUNT [ADDRESS TYPE AMOUNT]..." "$@"
    read_rows "${words[@]}"
    read_deposit "${amounts[@]}"
    send mxpy contract call "$CONTRACT" --function addClaims --arguments "${rows[@]}" "${payment[@]}" \
        --gas-limit $((8000000 + 1200000 * ${#amounts[@]}))
)

# The same amount for each. `claimctl reserve` packs amounts that differ, and is quicker for a long list.
addClaimsPacked() (
    claims_snippet "BATCH_KEY TYPE AMOUNT ADDRESS..." "$@"
    type=$(claim_type "$2") || exit
    packed=
    units=()
    for address in "${words[@]:3}"; do
        packed+=$(public_key "$address") || exit
        units+=("$3")
    done
    read_deposit "${units[@]}"
    send mxpy contract call "$CONTRACT" --function addClaimsPacked --arguments "str:$1" "$type" "$3" 0 "0x$packed" \
        "${payment[@]}" --gas-limit $((9000000 + 900000 * ${#units[@]}))
)

removeClaim() (
    claims_snippet "ADDRESS TYPE AMOUNT" "$@"
    type=$(claim_type "$2") || exit
    send mxpy contract call "$CONTRACT" --function removeClaim --arguments "addr:$1" "$type" "$3" --gas-limit 8000000
)

removeClaims() (
    claims_snippet "ADDRESS TYPE AMOUNT [ADDRESS TYPE AMOUNT]..." "$@"
    read_rows "${words[@]}"
    send mxpy contract call "$CONTRACT" --function removeClaims --arguments "${rows[@]}" \
        --gas-limit $((7000000 + 1200000 * ${#amounts[@]}))
)

claim() (
    claims_snippet "[TYPE]" "$@"
    type=
    ((${#words[@]} == 0)) || type=$(claim_type "$1") || exit
    will_pay caller ledger
    send mxpy contract call "$CONTRACT" --function claim ${type:+--arguments "$type"} --gas-limit 8000000
)

harvestClaim() (
    claims_snippet "[TYPE]" "$@"
    type=
    ((${#words[@]} == 0)) || type=$(claim_type "$1") || exit
    will_pay caller ledger
    send mxpy contract call "$CONTRACT" --function harvestClaim ${type:+--arguments "$type"} --gas-limit 8000000
)

viewTokenIdentifier() (
    claims_snippet "" "$@"
    show mxpy contract query "$CONTRACT" --abi "$ABI" --function viewTokenIdentifier
)

# With an ABI, mxpy takes a claim type only from a file.
viewClaim() (
    claims_snippet "ADDRESS TYPE" "$@"
    type=$(claim_type "$2") || exit
    show mxpy contract query "$CONTRACT" --abi "$ABI" --function viewClaim \
        --arguments-file <(jq --null-input --arg address "$1" "[\$address, $type]")
)

viewClaimModifyDate() (
    claims_snippet "ADDRESS TYPE" "$@"
    type=$(claim_type "$2") || exit
    show mxpy contract query "$CONTRACT" --abi "$ABI" --function viewClaimModifyDate \
        --arguments-file <(jq --null-input --arg address "$1" "[\$address, $type]")
)

viewClaims() (
    claims_snippet "ADDRESS" "$@"
    show mxpy contract query "$CONTRACT" --abi "$ABI" --function viewClaims --arguments "addr:$1"
)

viewClaimWithDate() (
    claims_snippet "ADDRESS" "$@"
    show mxpy contract query "$CONTRACT" --abi "$ABI" --function viewClaimWithDate --arguments "addr:$1"
)

getBatchKeys() (
    claims_snippet "[OFFSET] [LIMIT]" "$@"
    show mxpy contract query "$CONTRACT" --abi "$ABI" --function getBatchKeys --arguments \
        "${words[0]:-0}" "${words[1]:-100}"
)

# The same as viewClaims, by curl. /vm-values/int gives a view's first result as a decimal number.
curlViewClaims() (
    claims_snippet "ADDRESS" "$@"
    require_contract
    key=$(public_key "$1") || exit
    query='{"scAddress": "'$CONTRACT'", "funcName": "viewClaims", "args": ["'$key'"]}'
    answer=$(curl --silent --show-error "$GATEWAY/vm-values/int" --data "$query") || exit 1
    jq --exit-status --raw-output '.data.data // empty' <<<"$answer" || fail "$answer"
)
