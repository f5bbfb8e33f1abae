# shellcheck shell=bash
# Settings, deployment, and what every snippet sends or asks with.

fail() {
    echo "error: $*" >&2
    exit 1
}

interaction=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
root=$(dirname "$interaction")
[[ -x $root/.cache/venv/bin/mxpy ]] || fail "run 'make tools' first, which installs mxpy"
PATH=$root/.cache/venv/bin:$PATH

NETWORK=${NETWORK:-local}
case $NETWORK in
local) chain=chain usual_gateway=http://127.0.0.1:7950 ;;
devnet) chain=D usual_gateway=https://devnet-gateway.multiversx.com ;;
testnet) chain=T usual_gateway=https://testnet-gateway.multiversx.com ;;
mainnet) chain=1 usual_gateway=https://gateway.multiversx.com ;;
*) fail "NETWORK must be local, devnet, testnet or mainnet, not '$NETWORK'" ;;
esac
GATEWAY=${GATEWAY:-$usual_gateway}
TIMEOUT=${TIMEOUT:-180}
WASM=${WASM:-$root/output/claims.wasm}
remembered=${XDG_STATE_HOME:-$HOME/.local/state}/claims/$NETWORK.address
if [[ -z ${CONTRACT:-} && -f $remembered ]]; then
    CONTRACT=$(<"$remembered")
fi

## settings
settings() {
    printf '%s=%s\n' NETWORK "$NETWORK" GATEWAY "$GATEWAY" CONTRACT "${CONTRACT:-}" WASM "$WASM"
}

## deploy [--not-upgradeable]
deploy() {
    local address
    [[ $# == 0 || $1 == --not-upgradeable ]] || fail "usage: deploy [--not-upgradeable]"
    address=$(send deploy "$WASM" "$@" | result_of deployed)
    if ! { mkdir -p "$(dirname "$remembered")" && echo "$address" >"$remembered"; }; then
        echo "warning: the address is not remembered; set CONTRACT to it" >&2
    fi
    echo "$address"
}

## upgrade
upgrade() {
    need_contract
    send upgrade "$CONTRACT" "$WASM"
}

## changeOwner ADDRESS
changeOwner() { call ChangeOwnerAddress "addr:$1"; }

# A copy of WASM that nobody can change, from which MULTISIG upgrades. Prints its address.
## deploySource
deploySource() {
    [[ -n ${MULTISIG:-} ]] || fail "set MULTISIG to the safe that owns the contract, or use upgrade"
    send deploy_fixed "$WASM" "$MULTISIG" | result_of deployed
}

## upgradeFrom SOURCE
upgradeFrom() {
    need_contract
    send upgrade_from "$CONTRACT" "$1"
}

# check_arity USAGE COUNT: a word in brackets is optional, and `...` allows any number more.
check_arity() {
    local required all
    required=$(($(wc -w <<<"${1%%\[*}") - 1))
    all=$(($(wc -w <<<"$1") - 1))
    if (($2 < required)) || { [[ $1 != *...* ]] && (($2 > all)); }; then
        fail "usage: $1"
    fi
}

need_contract() {
    [[ -n ${CONTRACT:-} ]] || fail "no contract on $NETWORK yet: run deploy, or set CONTRACT"
}

helper() {
    GATEWAY=$GATEWAY CHAIN=$chain TIMEOUT=$TIMEOUT PYTHONPATH=$interaction python3 -P -m snippets "$@"
}

# Sets `words` to a snippet's name and arguments, and `wallet_flags` to the flags of mxpy after them.
split_wallet_flags() {
    words=()
    while (($#)) && [[ ! $1 =~ ^--(pem|keyfile|passfile|ledger|sender|guardian)($|[-=]) ]]; do
        words+=("$1")
        shift
    done
    wallet_flags=("$@")
}

# send METHOD ARGUMENT...: signs, sends, waits and reports, by a method of transactions.py.
send() {
    helper send "${wallet_flags[@]}" -- "$@"
}

# Passes a report on to standard error, and prints the value of one of its lines.
result_of() {
    local report
    report=$(cat)
    [[ -z $report ]] || echo "$report" >&2
    sed -n "s/^$1: //p" <<<"$report"
}

# pay_call TOKEN AMOUNT ENDPOINT ARGUMENT...: TOKEN is EGLD, an id, or an id with `-NONCE` in hex.
pay_call() {
    need_contract
    send call "$CONTRACT" "$@"
}

call() {
    pay_call "" "" "$@"
}

# query VIEW ARGUMENT...
query() {
    need_contract
    helper query "${WASM%.wasm}.abi.json" "$CONTRACT" "$@"
}

# The same as viewClaims, with nothing but curl. Each part of the answer is base64, and 0 is empty.
## curlViewClaims ADDRESS
curlViewClaims() {
    need_contract
    local address base=${GATEWAY%%\?*}
    address=$(helper public-key "$1")
    curl --silent --show-error --fail-with-body "${base%/}/vm-values/query${GATEWAY#"$base"}" \
        --json "{\"scAddress\": \"$CONTRACT\", \"funcName\": \"viewClaims\", \"args\": [\"$address\"]}" |
        python3 -c '
import base64, json, sys
answer = json.load(sys.stdin)["data"]["data"]
if answer["returnCode"] != "ok":
    sys.exit(answer["returnMessage"])
print(int.from_bytes(base64.b64decode(answer["returnData"][0] or ""), "big"))'
}
