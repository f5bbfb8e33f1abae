#!/usr/bin/env bash
# An mxpy snippet for each endpoint and view. Run one as a command; without any, this lists them.
#
#     PEM=owner.pem interaction/snippets.sh addClaim erd1… Reward 1000000000000000000
#
# Settings, from the environment:
#   NETWORK   local (the default), devnet, testnet or mainnet
#   PEM       the wallet that signs
#   WALLET    mxpy's wallet and guardian flags, such as "--ledger"; they may also end the command
#   MULTISIG  a safe, to which each call is then proposed
#   GATEWAY   in place of the network's usual gateway
#   CONTRACT  in place of the address that `deploy` remembered for the network
#   WASM      what `deploy` and `upgrade` send; output/claims.wasm by default
#   GAS       in place of the gateway's estimate
#   TIMEOUT   the seconds to wait for the gateway, and for an outcome; 180 by default
#
# The exit status is 0 on proof of success, 1 on proof that nothing moved, and 3 in all doubt.
# Amounts are in base units, times in Unix seconds, addresses in bech32, keys and proofs in hex.
set -euo pipefail
shopt -s inherit_errexit 2>/dev/null || true

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
# shellcheck source=snippets/plumbing.sh
source "$here/snippets/plumbing.sh"
# shellcheck source=snippets/ledger.sh
source "$here/snippets/ledger.sh"
# shellcheck source=snippets/escrow.sh
source "$here/snippets/escrow.sh"
# shellcheck source=snippets/tokens.sh
source "$here/snippets/tokens.sh"

# Each snippet's usage stands above it, after `##`.
usages=$(sed -n 's/^## //p' "$here"/snippets/*.sh)
if (($# == 0)); then
    echo "$usages"
    exit
fi
usage=$(grep -E "^$1( |\$)" <<<"$usages") || fail "no snippet is named '$1'; run without arguments for the list"
split_wallet_flags "$@"
check_arity "$usage" $((${#words[@]} - 1))
"${words[@]}"
