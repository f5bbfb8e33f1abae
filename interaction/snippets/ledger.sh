# shellcheck shell=bash
# The ledger, the roles and the pause. TYPE is Reward, Airdrop, Allocation, Royalty, or 0 to 3.

claim_type() {
    case $1 in
    0 | Reward) echo 0 ;;
    1 | Airdrop) echo 1 ;;
    2 | Allocation) echo 2 ;;
    3 | Royalty) echo 3 ;;
    *) fail "'$1' is not a claim type: use Reward, Airdrop, Allocation or Royalty" ;;
    esac
}

# Sets `rows` to mxpy's arguments and `amounts` to the amounts.
read_rows() {
    (($# % 3 == 0)) || fail "each row is ADDRESS TYPE AMOUNT"
    rows=() amounts=()
    local type
    while (($#)); do
        type=$(claim_type "$2")
        rows+=("addr:$1" "$type" "$3")
        amounts+=("$3")
        shift 3
    done
}

# deposit ENDPOINT ARGUMENT...: pays the sum of `amounts` in the claim token.
deposit() {
    local token sum
    token=$(viewTokenIdentifier)
    [[ -n $token ]] || fail "claim token is not set"
    sum=$(helper sum "${amounts[@]}")
    pay_call "$token" "$sum" "$@"
}

## setClaimToken TOKEN
setClaimToken() { call setClaimToken "str:$1"; }
## pause
pause() { call pause; }
## unpause
unpause() { call unpause; }
## addPrivilegedAddress ADDRESS
addPrivilegedAddress() { call addPrivilegedAddress "addr:$1"; }
## removePrivilegedAddress ADDRESS
removePrivilegedAddress() { call removePrivilegedAddress "addr:$1"; }
## addDepositorAddress ADDRESS
addDepositorAddress() { call addDepositorAddress "addr:$1"; }
## removeDepositorAddress ADDRESS
removeDepositorAddress() { call removeDepositorAddress "addr:$1"; }

## addClaim ADDRESS TYPE AMOUNT
addClaim() {
    read_rows "$@"
    deposit addClaim "${rows[@]:0:2}"
}
## addClaims ADDRESS TYPE AMOUNT [ADDRESS TYPE AMOUNT]...
addClaims() {
    read_rows "$@"
    deposit addClaims "${rows[@]}"
}

# The same amount for each. `claimctl reserve` packs amounts that differ.
## addClaimsPacked BATCH_KEY TYPE AMOUNT ADDRESS...
addClaimsPacked() {
    local type addresses
    type=$(claim_type "$2")
    addresses=$(helper public-key "${@:4}")
    amounts=()
    for _ in "${@:4}"; do amounts+=("$3"); done
    deposit addClaimsPacked "str:$1" "$type" "$3" 0 "0x$addresses"
}

## removeClaim ADDRESS TYPE AMOUNT
removeClaim() {
    read_rows "$@"
    call removeClaim "${rows[@]}"
}
## removeClaims ADDRESS TYPE AMOUNT [ADDRESS TYPE AMOUNT]...
removeClaims() {
    read_rows "$@"
    call removeClaims "${rows[@]}"
}

collect() {
    local type=
    (($# == 1)) || type=$(claim_type "$2")
    call "$1" ${type:+"$type"}
}

## claim [TYPE]
claim() { collect claim "$@"; }
## harvestClaim [TYPE]
harvestClaim() { collect harvestClaim "$@"; }
## sweepSurplus TOKEN NONCE ADDRESS
sweepSurplus() { call sweepSurplus "str:$1" "$2" "addr:$3"; }

## viewTokenIdentifier
viewTokenIdentifier() { query viewTokenIdentifier; }
## isPaused
isPaused() { query isPaused; }
## viewPrivilegedAddresses
viewPrivilegedAddresses() { query viewPrivilegedAddresses; }
## viewDepositorAddresses
viewDepositorAddresses() { query viewDepositorAddresses; }
## viewClaim ADDRESS TYPE
viewClaim() {
    read_rows "$@" 0
    query viewClaim "${rows[@]:0:2}"
}
## viewClaimModifyDate ADDRESS TYPE
viewClaimModifyDate() {
    read_rows "$@" 0
    query viewClaimModifyDate "${rows[@]:0:2}"
}
## viewClaims ADDRESS
viewClaims() { query viewClaims "addr:$1"; }
## viewClaimWithDate ADDRESS
viewClaimWithDate() { query viewClaimWithDate "addr:$1"; }
## getPrivileged
getPrivileged() { query getPrivileged; }
## getDepositors [OFFSET] [LIMIT]
getDepositors() { query getDepositors "${1:-0}" "${2:-100}"; }
## getBatchKeys [OFFSET] [LIMIT]
getBatchKeys() { query getBatchKeys "${1:-0}" "${2:-100}"; }
## getOwed TOKEN [NONCE]
getOwed() { query getOwed "str:$1" "${2:-0}"; }
## getSurplus TOKEN [NONCE]
getSurplus() { query getSurplus "str:$1" "${2:-0}"; }
## getFormatVersion
getFormatVersion() { query getFormatVersion; }
