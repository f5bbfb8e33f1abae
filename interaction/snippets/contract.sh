# shellcheck shell=bash disable=SC2154 # lib/read.sh sets `words`.
# The contract as a whole: its code, its owner, the roles, the pause and the surplus.

settings() (
    claims_snippet "" "$@"
    printf '%s=%s\n' NETWORK "$NETWORK" GATEWAY "$GATEWAY" CONTRACT "$CONTRACT" WASM "$WASM"
)

# Prints the address, and remembers it for this network.
deploy() (
    claims_snippet "[--not-upgradeable]" "$@"
    [[ ${#words[@]} == 0 || $1 == --not-upgradeable ]] || fail "usage: $usage"
    gas=$(gas_for_code "$WASM") || exit
    send mxpy contract deploy --bytecode "$WASM" ${words[0]:+--metadata-not-upgradeable} --gas-limit "$gas" >&2
    remember_contract "$result"
    say "$result"
)

upgrade() (
    claims_snippet "" "$@"
    gas=$(gas_for_code "$WASM") || exit
    send mxpy contract upgrade "$CONTRACT" --bytecode "$WASM" --gas-limit "$gas"
)

changeOwner() (
    claims_snippet "ADDRESS" "$@"
    send mxpy contract call "$CONTRACT" --function ChangeOwnerAddress --arguments "addr:$1" --gas-limit 8000000
)

pause() (
    claims_snippet "" "$@"
    send mxpy contract call "$CONTRACT" --function pause --gas-limit 8000000
)

unpause() (
    claims_snippet "" "$@"
    send mxpy contract call "$CONTRACT" --function unpause --gas-limit 8000000
)

addPrivilegedAddress() (
    claims_snippet "ADDRESS" "$@"
    send mxpy contract call "$CONTRACT" --function addPrivilegedAddress --arguments "addr:$1" --gas-limit 8000000
)

removePrivilegedAddress() (
    claims_snippet "ADDRESS" "$@"
    send mxpy contract call "$CONTRACT" --function removePrivilegedAddress --arguments "addr:$1" --gas-limit 8000000
)

addDepositorAddress() (
    claims_snippet "ADDRESS" "$@"
    send mxpy contract call "$CONTRACT" --function addDepositorAddress --arguments "addr:$1" --gas-limit 8000000
)

removeDepositorAddress() (
    claims_snippet "ADDRESS" "$@"
    send mxpy contract call "$CONTRACT" --function removeDepositorAddress --arguments "addr:$1" --gas-limit 8000000
)

sweepSurplus() (
    claims_snippet "TOKEN NONCE ADDRESS" "$@"
    send mxpy contract call "$CONTRACT" --function sweepSurplus --arguments "str:$1" "$2" "addr:$3" --gas-limit 8000000
)

isPaused() (
    claims_snippet "" "$@"
    show mxpy contract query "$CONTRACT" --abi "$ABI" --function isPaused
)

getFormatVersion() (
    claims_snippet "" "$@"
    show mxpy contract query "$CONTRACT" --abi "$ABI" --function getFormatVersion
)

viewPrivilegedAddresses() (
    claims_snippet "" "$@"
    show_with_addresses mxpy contract query "$CONTRACT" --abi "$ABI" --function viewPrivilegedAddresses
)

viewDepositorAddresses() (
    claims_snippet "" "$@"
    show_with_addresses mxpy contract query "$CONTRACT" --abi "$ABI" --function viewDepositorAddresses
)

getPrivileged() (
    claims_snippet "" "$@"
    show_with_addresses mxpy contract query "$CONTRACT" --abi "$ABI" --function getPrivileged
)

getDepositors() (
    claims_snippet "[OFFSET] [LIMIT]" "$@"
    show_with_addresses mxpy contract query "$CONTRACT" --abi "$ABI" --function getDepositors --arguments \
        "${words[0]:-0}" "${words[1]:-100}"
)

getOwed() (
    claims_snippet "TOKEN [NONCE]" "$@"
    show mxpy contract query "$CONTRACT" --abi "$ABI" --function getOwed --arguments "str:$1" "${words[1]:-0}"
)

getSurplus() (
    claims_snippet "TOKEN [NONCE]" "$@"
    show mxpy contract query "$CONTRACT" --abi "$ABI" --function getSurplus --arguments "str:$1" "${words[1]:-0}"
)
