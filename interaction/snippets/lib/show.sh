# shellcheck shell=bash
# Asking the gateway, and printing a view's answer.

# ask ROUTE [FILE]: one GET, or a POST of the file. Prints {data, error}, whatever came back.
ask() {
    local answer
    answer=$(curl --silent --show-error --max-time 30 "$GATEWAY/$1" \
        ${2:+--header 'Content-Type: application/json' --data-binary "@$2"} 2>&1)
    jq --raw-input --slurp '(fromjson? | objects | select(.data or .error) | {data, error: (.error // "" | tostring)})
        // {error: "no answer of a gateway: \(.[:200])"}' <<<"$answer"
}

# As `ask`, but a busy gateway gets a few more tries.
ask_patiently() {
    local answer pause
    for pause in 0 0.2 1 3; do
        sleep $pause
        answer=$(ask "$@")
        jq --exit-status '.data or (.error | test("transaction generation failed|account was not found"))' \
            <<<"$answer" >/dev/null && break
    done
    echo "$answer"
}

# holding ROUTE: prints an account, or what it has of a token.
holding() {
    ask_patiently "$1" | jq 'if .data then .data.account // .data.tokenData
        elif .error | contains("account was not found") then {}
        else "error: \(.error)\n" | halt_error(1) end'
}

# show MXPY-QUERY...: prints the view's one result, as JSON unless it is a text.
show() {
    local answer
    require_contract
    [[ " $* " != *" $ABI "* ]] || require_abi
    answer=$("$@" --proxy "$GATEWAY") || fail "the view gave no result${answer:+$'\n'$answer}"
    # mxpy puts the result in a list, after any log. jq would round a large number in it.
    sed -n '/^\[$/,$p' <<<"$answer" | sed '1d; $d; s/^    //; s/^"\(.*\)"$/\1/'
}

# As `show`, with addresses in bech32. mxpy prints them as hex.
show_with_addresses() {
    local answer keys
    answer=$(show "$@") || exit
    keys=$(sed -nE 's/^ *("(funder|manager|recipient|destination)": )?"([0-9a-f]{64})",?$/\3/p' <<<"$answer" | sort -u)
    local key address
    for key in $keys; do
        address=$(address_of "$key") || exit 1
        answer=$(sed -E "/\"key\"/!s/$key/$address/" <<<"$answer")
    done
    echo "$answer"
}
