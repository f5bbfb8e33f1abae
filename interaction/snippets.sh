#!/usr/bin/env bash
# An mxpy snippet for each endpoint and view. They need bash, mxpy, curl and jq. See docs/snippets.md.
#
#     PEM=owner.pem interaction/snippets.sh pause      runs one; with no name, this lists them
#     source interaction/snippets.sh                   makes each a function of your shell
#
# The exit status is 0 on proof of success, 1 on proof that nothing moved, and 3 in all doubt.
# Amounts are in base units, times in Unix seconds, addresses in bech32, keys and proofs in hex.

if [ -z "${BASH_VERSION:-}" ]; then
    echo "error: only bash can source the snippets. From this shell, run them: snippets.sh NAME" >&2
    return 1
fi

CLAIMS_SNIPPETS=$(CDPATH='' cd "$(dirname "${BASH_SOURCE[0]}")/snippets" && pwd)

# claims_snippet USAGE ARGUMENT...: the first line of every snippet. A snippet's body is a subshell,
# so nothing that this sets or loads reaches your shell, and no `exit` ends it.
claims_snippet() {
    # Every failure is checked by hand, since bash ignores `set -e` in a function that `if` calls.
    set +o errexit +o nounset +o noclobber -o pipefail
    trap - ERR
    shopt -u expand_aliases
    IFS=$' \t\n'
    # shellcheck source=snippets/lib/read.sh
    source "$CLAIMS_SNIPPETS/lib/read.sh"
    # shellcheck source=snippets/lib/send.sh
    source "$CLAIMS_SNIPPETS/lib/send.sh"
    # shellcheck source=snippets/lib/show.sh
    source "$CLAIMS_SNIPPETS/lib/show.sh"
    read_settings
    read_arguments "${FUNCNAME[1]}" "$@"
}

# shellcheck source=snippets/contract.sh
source "$CLAIMS_SNIPPETS/contract.sh"
# shellcheck source=snippets/ledger.sh
source "$CLAIMS_SNIPPETS/ledger.sh"
# shellcheck source=snippets/escrow.sh
source "$CLAIMS_SNIPPETS/escrow.sh"
# shellcheck source=snippets/tokens.sh
source "$CLAIMS_SNIPPETS/tokens.sh"

# `return` works only in a file that is being sourced.
if (return 0 2>/dev/null); then return 0; fi

# Each snippet's name, and the usage on its first line.
usages=$(awk -F '"' '/^    claims_snippet /{ print name ($2 ? " " $2 : "") } { name = $0; sub(/\(.*/, "", name) }' \
    "$CLAIMS_SNIPPETS"/*.sh)
if (($# == 0)); then
    echo "$usages"
elif cut -d ' ' -f 1 <<<"$usages" | grep -qxF -e "$1"; then
    # With braces for a body, the snippet is this very process, which a signal then stops.
    eval "$(sed 's/() ($/() {/; s/^)$/}/' "$CLAIMS_SNIPPETS"/*.sh)"
    "$@"
else
    echo "error: no snippet is named '$1'; run this with no name for the list" >&2
    exit 1
fi
