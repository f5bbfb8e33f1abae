# shellcheck shell=bash disable=SC2034 # The snippets read what this sets.
# From the settings and a snippet's words to mxpy's arguments.

fail() {
    echo "error: $*" >&2
    exit 1
}

# Prints a result. A reader that has gone must not change the exit status.
say() {
    (echo "$1") || true
}

read_settings() {
    local tool
    for tool in mxpy curl jq; do
        command -v $tool >/dev/null || fail "$tool is not on the PATH: see docs/snippets.md"
    done
    : "${NETWORK:=local}" "${TIMEOUT:=180}" "${WASM:=${CLAIMS_SNIPPETS%/*/*}/output/claims.wasm}"
    case $NETWORK in
    local) chain=chain usual_gateway=http://127.0.0.1:7950 ;;
    devnet) chain=D usual_gateway=https://devnet-gateway.multiversx.com ;;
    testnet) chain=T usual_gateway=https://testnet-gateway.multiversx.com ;;
    mainnet) chain=1 usual_gateway=https://gateway.multiversx.com ;;
    *) fail "NETWORK must be local, devnet, testnet or mainnet, not '$NETWORK'" ;;
    esac
    : "${GATEWAY:=$usual_gateway}"
    [[ $GATEWAY =~ ^https?://[^?]+$ ]] || fail "GATEWAY must start with https:// or http://, and mxpy takes no query in it"
    [[ $GATEWAY != */ ]] || GATEWAY=${GATEWAY%/}
    require_numbers "$TIMEOUT" "${GAS:-0}"
    ABI=${WASM%.wasm}.abi.json
    remembered=${XDG_STATE_HOME:-$HOME/.local/state}/claims/$NETWORK.address
    if [[ -z $CONTRACT && -f $remembered ]]; then
        CONTRACT=$(<"$remembered")
    fi
    work=$(mktemp -d) || exit 1
    trap 'rm -rf "$work"' EXIT
}

require_contract() {
    [[ -n $CONTRACT ]] || fail "no contract on $NETWORK yet: run deploy, or set CONTRACT"
    # A wallet would take a payment, whatever call came with it.
    [[ $CONTRACT == erd1qqqqqqqqqqqqqpgq* ]] || fail "CONTRACT is '$CONTRACT', which is not a contract's address"
}

remember_contract() {
    mkdir -p "${remembered%/*}" && echo "$1" >"$remembered" && return
    echo "warning: the address is not remembered; set CONTRACT to it" >&2
}

require_numbers() {
    local word
    for word; do
        [[ $word =~ ^[0-9]+$ ]] || fail "'$word' is not a whole number; amounts are in base units"
    done
}

# A snippet that has a NONCE takes none in the token's id.
require_token() {
    [[ $1 =~ ^(EGLD|[A-Z0-9]{3,10}-[0-9a-f]{6}(-[0-9a-fA-F]+)?)$ ]] || fail "'$1' is neither EGLD nor a token's id"
    [[ $1 != *-*-* || $usage != *NONCE* ]] || fail "give the nonce of '$1' as NONCE, in decimal: $usage"
}

# read_arguments NAME USAGE ARGUMENT...: sets `words` to the snippet's own arguments, and `flags` to
# mxpy's after them. In a usage, a word in brackets is optional, and `...` allows any number more.
read_arguments() {
    local names required position word
    usage="$1 $2"
    read -ra names <<<"${2//[^A-Za-z ]/}"
    read -ra required <<<"${2%%\[*}"
    shift 2
    words=()
    while (($#)) && [[ $1 != --* || $usage == *"[$1]"* ]]; do
        words+=("$1")
        shift
    done
    flags=("$@")
    ((${#words[@]} >= ${#required[@]})) || fail "usage: $usage"
    [[ $usage == *...* ]] || ((${#words[@]} <= ${#names[@]})) || fail "usage: $usage"
    for position in "${!words[@]}"; do
        word=${words[position]}
        [[ $word != *[[:cntrl:]]* ]] || fail "argument $((position + 1)) has a line end or a tab in it"
        [[ $word != -[^-]* ]] || fail "'$word' starts with a dash, and is no wallet flag"
        case ${names[position]} in
        TOKEN) require_token "$word" ;;
        ID | AMOUNT | TOTAL | CAP | SUPPLY | DECIMALS | NONCE | EXPIRY | DEADLINE | THRESHOLD | COUNT | OFFSET | LIMIT | FIRST | LAST)
            require_numbers "$word"
            ;;
        esac
    done
}

# Sets `wallet` to the flags of WALLET and of the command line. PEM serves if they name no wallet.
read_wallet() {
    local lines flag named=0
    wallet=()
    if [[ -n $WALLET ]]; then
        # xargs knows quotes, and runs nothing that is in them.
        lines=$(xargs printf '%s\n' <<<"$WALLET") || fail "WALLET has an open quote"
        while IFS= read -r flag; do wallet+=("$flag"); done <<<"$lines"
    fi
    wallet+=("${flags[@]}")
    for flag in "${wallet[@]}"; do
        case ${flag%%=*} in
        --pem | --keyfile | --ledger | --sender) named=$((named + 1)) ;;
        --passfile | --hrp | --sender-* | --guardian | --guardian-* | --relayer | --relayer-*) ;;
        --*) fail "'${flag%%=*}' is not a wallet flag; they follow the snippet's arguments" ;;
        esac
    done
    ((named < 2)) || fail "name one wallet: --pem, --keyfile, --ledger or --sender"
    ((named == 1)) && return
    [[ -n $PEM ]] || fail "set PEM to the wallet that signs, or give mxpy's wallet flags"
    wallet+=(--pem "$PEM")
}

# mxpy's log and warnings come on standard output, before any answer.
public_key() {
    mxpy wallet bech32 --decode "$1" 2>/dev/null | tail -n 1 || fail "'$1' is not a bech32 address"
}

address_of() {
    mxpy wallet bech32 --encode "$1" | tail -n 1
}

# No gateway prices a deployment. A byte of code is two characters of call data, and is compiled.
gas_for_code() {
    [[ -f $1 ]] || fail "there is no $1: build it, or set WASM"
    echo $(($(wc -c <"$1") * 3500 + 4000000))
}

claim_type() {
    case $1 in
    0 | Reward) echo 0 ;;
    1 | Airdrop) echo 1 ;;
    2 | Allocation) echo 2 ;;
    3 | Royalty) echo 3 ;;
    *) fail "'$1' is not a claim type: use Reward, Airdrop, Allocation or Royalty" ;;
    esac
}

# Sets `rows` to mxpy's arguments, and `amounts` to the amounts.
read_rows() {
    local type
    (($# % 3 == 0)) || fail "each row is ADDRESS TYPE AMOUNT"
    rows=()
    amounts=()
    while (($#)); do
        type=$(claim_type "$2") || exit
        require_numbers "$3"
        rows+=("addr:$1" "$type" "$3")
        amounts+=("$3")
        shift 3
    done
}

# read_payment TOKEN AMOUNT: sets `payment` to mxpy's flags. TOKEN is EGLD, an id, or an id with `-NONCE` in hex.
read_payment() {
    case $1 in
    EGLD | EGLD-000000) payment=(--value "$2") ;;
    *) payment=(--token-transfers "$1" "$2") ;;
    esac
}

# read_deposit AMOUNT...: sets `payment` to their sum in the claim token.
read_deposit() {
    local token sum
    # shellcheck disable=SC2119 # It takes no arguments.
    token=$(viewTokenIdentifier) || exit
    [[ -n $token ]] || fail "claim token is not set"
    # Digit by digit, since an amount is too large for the numbers of bash and of jq.
    sum=$(jq --null-input --raw-output --args '
        [$ARGS.positional[] | split("") | reverse | map(tonumber)] | transpose | map(add) + [0, 0, 0, 0, 0, 0]
        | [foreach .[] as $column (0; (. / 10 | floor) + $column; . % 10)]
        | reverse | map(tostring) | join("") | sub("^0+(?=.)"; "")' "$@") || exit 1
    read_payment "$token" "$sum"
}

# Sets `proofs` to mxpy's arguments.
read_proofs() {
    local proof
    proofs=()
    for proof; do
        proof=${proof#0x}
        [[ $proof =~ ^(-|([0-9a-fA-F]{2})*)$ ]] || fail "a proof must be whole bytes of hex, or -"
        proofs+=("0x${proof#-}")
    done
}

# write_locks_and_terms FILE FIRST THRESHOLD LOCK... [TERM]...: writes them for mxpy's --arguments-file.
write_locks_and_terms() {
    local file=$1 word key given=()
    shift
    require_abi
    for word; do
        if [[ $word =~ :(erd1[^:]*) ]]; then
            key=$(public_key "${BASH_REMATCH[1]}") || exit
            word=${word/${BASH_REMATCH[1]}/$key}
        fi
        given+=("$word")
    done
    jq --from-file "$CLAIMS_SNIPPETS/lib/locks_and_terms.jq" "$ABI" --args "${given[@]}" >"$file" || exit 1
}

# mxpy 12 sends a vesting's upfront share as 0, and can't print it. So this ABI describes the same
# bytes as two integers.
write_plain_abi() {
    require_abi
    jq '.types.Vesting.fields[0].type = "Share" | .types.Share =
        {type: "struct", fields: [{name: "units", type: "BigUint"}, {name: "decimals", type: "u32"}]}' \
        "$ABI" >"$1" || exit 1
}

require_abi() {
    [[ -f $ABI ]] || fail "there is no $ABI: build it, or set WASM to a file that has its ABI beside it"
}
