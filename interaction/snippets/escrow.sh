# shellcheck shell=bash
# Escrows. A LOCK is SCHEME:KEY, such as Ed25519:1f3a… or MultiversXWallet:erd1…, or it is
# Verifier:ADDRESS:KEY. A TERM is one of
#
#     Manager=ADDRESS   StartsAt=TIME   Vesting=UPFRONT,START,CLIFF,END,STEP   RateLimit=ALLOWANCE,WINDOW,DELAY
#
# A PROOF is hex, or - to leave its lock shut.

# Sets `encoded` to the count of the locks, the locks and then the terms, as mxpy's arguments.
read_locks_and_terms() {
    local words
    words=$(helper locks-and-terms "${WASM%.wasm}.abi.json" "$@")
    read -ra encoded <<<"$words"
}

# Sets `proofs` to mxpy's arguments.
read_proofs() {
    proofs=()
    local proof
    for proof; do
        proof=${proof#0x}
        [[ $proof =~ ^(-|([0-9a-fA-F]{2})*)$ ]] || fail "a proof must be whole bytes of hex, or -"
        proofs+=("0x${proof#-}")
    done
}

# with_proofs COUNT WORD... PROOF...: runs the first COUNT words, with the proofs after them.
with_proofs() {
    read_proofs "${@:$1+2}"
    "${@:2:$1}" "${proofs[@]}"
}

# NAME is schnorr, sr25519, eip712 or passkey. Prints the address.
## deployVerifier NAME
deployVerifier() {
    need_contract
    local file
    file=$(dirname "$WASM")/verifier-$1.wasm
    [[ -f $file ]] || fail "there is no $file; 'make build' makes schnorr, sr25519, eip712 and passkey"
    send deploy_fixed "$file" "$CONTRACT" | result_of deployed
}

## openEscrow TOKEN AMOUNT DEADLINE THRESHOLD LOCK... [TERM]...
openEscrow() {
    read_locks_and_terms "${@:5}"
    pay_call "$1" "$2" openEscrow "$3" "$4" "${encoded[@]}"
}

## fundEscrow ID TOKEN AMOUNT
fundEscrow() { pay_call "$2" "$3" fundEscrow "$1"; }
## refund ID
refund() { call refund "$1"; }
## refundTo DESTINATION ID
refundTo() { call refundTo "addr:$1" "$2"; }

## harvest ID TOTAL EXPIRY PROOF...
harvest() { with_proofs 5 call harvest "$@"; }
## harvestFor RECIPIENT ID TOTAL EXPIRY PROOF...
harvestFor() { with_proofs 6 call harvestFor "addr:$1" "${@:2}"; }
## harvestTo DESTINATION ID TOTAL EXPIRY PROOF...
harvestTo() { with_proofs 6 call harvestTo "addr:$1" "${@:2}"; }

## harvestMany RECIPIENT,ID,TOTAL,EXPIRY,PROOF,... [RECIPIENT,ID,TOTAL,EXPIRY,PROOF,...]...
harvestMany() {
    local arguments=() voucher fields
    for voucher; do
        IFS=, read -ra fields <<<"$voucher"
        ((${#fields[@]} > 4)) || fail "each voucher is RECIPIENT,ID,TOTAL,EXPIRY,PROOF,..."
        read_proofs "${fields[@]:4}"
        arguments+=("addr:${fields[0]}" "${fields[@]:1:3}" "${#proofs[@]}" "${proofs[@]}")
    done
    call harvestMany "${arguments[@]}"
}

## release ID [COUNT]
release() { call release "$1" "${2:-32}"; }

## setLocks ID THRESHOLD LOCK...
setLocks() {
    read_locks_and_terms "${@:3}"
    call setLocks "$1" "$2" "${encoded[@]}"
}

## setCap ID RECIPIENT CAP
setCap() { call setCap "$1" "addr:$2" "$3"; }
## extendDeadline ID DEADLINE
extendDeadline() { call extendDeadline "$1" "$2"; }
## setManager ID ADDRESS
setManager() { call setManager "$1" "addr:$2"; }
## cancelEscrow ID
cancelEscrow() { call cancelEscrow "$1"; }

## getDomain
getDomain() { query getDomain; }
## getEscrowCount
getEscrowCount() { query getEscrowCount; }
## getEscrow ID
getEscrow() { query getEscrow "$1"; }
## findEscrows FUNDER FIRST LAST
findEscrows() { query findEscrows "addr:$1" "$2" "$3"; }
## getHarvested ID ADDRESS
getHarvested() { query getHarvested "$1" "addr:$2"; }
## getSetAside ID ADDRESS
getSetAside() { query getSetAside "$1" "addr:$2"; }
## getCap ID ADDRESS
getCap() { query getCap "$1" "addr:$2"; }
## getQueue ID [OFFSET] [LIMIT]
getQueue() { query getQueue "$1" "${2:-0}" "${3:-100}"; }
## previewHarvest RECIPIENT ID TOTAL EXPIRY PROOF...
previewHarvest() { with_proofs 6 query previewHarvest "addr:$1" "${@:2}"; }
