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
WASM=${WASM:-$root/output/claims.wasm}
remembered=${XDG_STATE_HOME:-$HOME/.local/state}/claims/$NETWORK.address
if [[ -z ${CONTRACT:-} && -f $remembered ]]; then
    CONTRACT=$(<"$remembered")
fi

## settings
settings() {
    printf '%s=%s\n' NETWORK "$NETWORK" GATEWAY "$GATEWAY" CONTRACT "${CONTRACT:-}" WASM "$WASM"
}

## deploy
deploy() {
    local address
    address=$(send contract deploy --bytecode "$WASM" --gas-limit "$(deployment_gas)" | result_of deployed)
    mkdir -p "$(dirname "$remembered")"
    echo "$address" >"$remembered"
    echo "$address"
}

## upgrade
upgrade() {
    need_contract
    send contract upgrade "$CONTRACT" --bytecode "$WASM" --gas-limit "$(deployment_gas)"
}

# mxpy can't estimate a deployment. A byte of code is two characters of call data, and is compiled.
deployment_gas() {
    echo "${GAS:-$(($(wc -c <"$WASM") * 3600 + 10000000))}"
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
    PYTHONPATH=$interaction python3 -m snippets "$@"
}

# mxpy writes its log before the JSON, and ends many an error with a stack trace.
mxpy_json() {
    local output
    if output=$(mxpy "$@" --proxy "$GATEWAY" 2>&1); then
        sed -n '/^[[{]]*$/,$p' <<<"$output"
    elif [[ $output =~ estimate\ gas\ limit.*too\ much\ gas.*gas\ used\ =\ ([0-9]+) ]]; then
        # The gateway's estimate for a call that makes a promise is an error, but names the gas used.
        mxpy_json "$@" --gas-limit $((BASH_REMATCH[1] * 3 / 2))
    elif [[ $output == *Traceback* ]]; then
        fail "$(tail -n 1 <<<"$output" | cut -d' ' -f2-)"
    else
        fail "$output"
    fi
}

# Sends, waits, and reports. mxpy alone can call a failed transaction a success.
send() {
    [[ -n ${PEM:-} ]] || fail "set PEM to the wallet that signs"
    local output
    output=$(mxpy_json "$@" --pem "$PEM" --chain "$chain" --send --wait-result --timeout 180)
    helper report <<<"$output"
}

# Passes a report on to standard error, and prints the value of one of its lines.
result_of() {
    local report
    report=$(cat)
    echo "$report" >&2
    sed -n "s/^$1: //p" <<<"$report"
}

# pay_call TOKEN AMOUNT ENDPOINT ARGUMENT...: TOKEN is EGLD, an id, or an id with `-NONCE` in hex.
pay_call() {
    need_contract
    local options=(--function "$3")
    case $1 in
    "") ;;
    EGLD | EGLD-000000) options+=(--value "$2") ;;
    *) options+=(--token-transfers "$1" "$2") ;;
    esac
    shift 3
    (($# == 0)) || options+=(--arguments "$@")
    if [[ -n ${GAS:-} ]]; then
        options+=(--gas-limit "$GAS")
    else
        options+=(--gas-limit-multiplier 1.2)
    fi
    send contract call "$CONTRACT" "${options[@]}"
}

call() {
    pay_call "" "" "$@"
}

# query VIEW ARGUMENT...
query() {
    need_contract
    local options=(--function "$1") parts
    (($# == 1)) || options+=(--arguments "${@:2}")
    parts=$(mxpy_json contract query "$CONTRACT" "${options[@]}")
    helper decode "${WASM%.wasm}.abi.json" "$1" <<<"$parts"
}

# The same as viewClaims, with nothing but curl. Each part of the answer is base64, and 0 is empty.
## curlViewClaims ADDRESS
curlViewClaims() {
    need_contract
    local address
    address=$(helper public-key "$1")
    curl --silent --show-error --fail-with-body "$GATEWAY/vm-values/query" \
        --json "{\"scAddress\": \"$CONTRACT\", \"funcName\": \"viewClaims\", \"args\": [\"$address\"]}" |
        python3 -c '
import base64, json, sys
answer = json.load(sys.stdin)["data"]["data"]
if answer["returnCode"] != "ok":
    sys.exit(answer["returnMessage"])
print(int.from_bytes(base64.b64decode(answer["returnData"][0] or ""), "big"))'
}
