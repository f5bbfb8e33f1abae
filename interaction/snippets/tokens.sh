# shellcheck shell=bash
# A token to try the contract with, and balances.

# Costs 0.05 EGLD, and prints the token's id.
## issueToken NAME TICKER SUPPLY DECIMALS
issueToken() {
    [[ -z ${MULTISIG:-} ]] || fail "issueToken is for a wallet: unset MULTISIG"
    local system=erd1qqqqqqqqqqqqqqqpqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqqzllls8a5w6u
    CONTRACT=$system GAS=${GAS:-60000000} pay_call EGLD 50000000000000000 issue "str:$1" "str:$2" "$3" "$4" |
        result_of token
}

## balance ADDRESS TOKEN
balance() { helper balance "$@"; }
