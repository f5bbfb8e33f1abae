# shellcheck shell=bash disable=SC2154 # lib/send.sh sets `result`.
# A token to try the contract with, and balances.

# Costs 0.05 EGLD, and prints the token's id.
issueToken() (
    claims_snippet "NAME TICKER SUPPLY DECIMALS" "$@"
    send mxpy contract call erd1qqqqqqqqqqqqqqqpqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqzllls8a5w6u --function issue \
        --arguments "str:$1" "str:$2" "$3" "$4" --value 50000000000000000 --gas-limit 60000000 >&2
    say "$result"
)

# TOKEN is EGLD, an id, or an id with `-NONCE` in hex.
balance() (
    claims_snippet "ADDRESS TOKEN" "$@"
    if [[ $2 =~ ^EGLD(-000000)?$ ]]; then
        route=address/$1
    elif [[ $2 =~ ^(.+-[0-9a-f]{6})-([0-9a-fA-F]+)$ ]]; then
        route=address/$1/nft/${BASH_REMATCH[1]}/nonce/$((16#${BASH_REMATCH[2]}))
    else
        route=address/$1/esdt/$2
    fi
    holding "$route" | jq --raw-output '.balance // "0"'
)
