#!/usr/bin/env bash
# Pays a spreadsheet's recipients by ledger and by voucher. `make demo` runs it on a new local network.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
wallets=$root/.cache/wallets
list=$root/interaction/samples/recipients.xlsx
claimctl=${CLAIMCTL:-$root/target/release/claimctl}
: "${GATEWAY:?run this through make demo}"
export NETWORK=local
unset CONTRACT WASM GAS

XDG_STATE_HOME=$(mktemp -d)
export XDG_STATE_HOME
trap 'rm -rf "$XDG_STATE_HOME"' EXIT
cd "$XDG_STATE_HOME"

step() { printf '\n== %s\n' "$*"; }
address() { cat "$wallets/$1.address"; }
in_tokens() { python3 -c "import decimal; print(f'{decimal.Decimal($1).scaleb(-18).normalize():f}')"; }

# as WALLET SNIPPET ARGUMENT...
as() { PEM=$wallets/$1.pem "$root/interaction/snippets.sh" "${@:2}"; }

# The total, the expiry and the proof of a wallet's voucher in a file.
voucher() {
    python3 -c '
import json, sys
it = next(it for it in map(json.loads, open(sys.argv[1])) if it["address"] == sys.argv[2])
print(it["total"], it["expiry"], *it["proofs"])' "$1" "$(address "$2")"
}

# Prints a wallet's balance from the chain, and fails unless it is the expected one.
expect_balance() {
    local held
    held=$(in_tokens "$(as "$1" balance "$(address "$1")" "$token")")
    echo "$1 holds $held $token"
    [[ $held == "$2" ]] || { echo "error: expected $2" >&2 && exit 1; }
}

whole=000000000000000000

step "The list: $(basename "$list")"
"$claimctl" check "$list" --decimals 18

step "Deploy the contract, and issue a token"
contract=$(as owner deploy)
token=$(as owner issueToken Reward REWARD 1000000$whole 18)
as owner setClaimToken "$token"
as owner unpause
network=(--gateway "$GATEWAY" --contract "$contract")

step "By ledger: reserve the list, and 100 more for alice, who claims from another shard"
"$claimctl" reserve "$list" "${network[@]}" --pem "$wallets/owner.pem" --yes
as owner addClaim "$(address alice)" Airdrop 100$whole
echo "alice is owed $(in_tokens "$(as alice curlViewClaims "$(address alice)")")"
as alice claim
expect_balance alice 1600

step "By voucher: open an escrow that an ed25519 key or a secp256k1 key opens"
openssl genpkey -algorithm ed25519 -out ed25519.pem
openssl ecparam -name secp256k1 -genkey -noout -out secp256k1.pem
first=$("$claimctl" lock key --key ed25519.pem)
second=$("$claimctl" lock key --key secp256k1.pem)
deadline=$(($(date +%s) + 30 * 86400))
as owner openEscrow "$token" 3000$whole $deadline 1 "Ed25519:${first#*:}" "Secp256k1Sha256:${second#*:}"
for key in ed25519 secp256k1; do
    "$claimctl" sign "$list" --escrow 1 --key $key.pem --out $key.jsonl "${network[@]}"
done

step "bob harvests with the ed25519 voucher"
read -r total expiry proof <<<"$(voucher ed25519.jsonl bob)"
as bob harvest 1 "$total" "$expiry" "$proof"
expect_balance bob 250.5

step "bob sends the same voucher again"
if refusal=$(GAS=12000000 as bob harvest 1 "$total" "$expiry" "$proof" 2>&1); then
    echo "error: the replay was accepted" >&2
    exit 1
fi
grep "voucher is already harvested" <<<"$refusal"
expect_balance bob 250.5

step "carol harvests with the secp256k1 voucher, from a third shard"
read -r total expiry proof <<<"$(voucher secp256k1.jsonl carol)"
as carol harvest 1 "$total" "$expiry" - "$proof"
expect_balance carol 0.25

step "What the contract holds, and what it owes"
"$claimctl" solvency "${network[@]}"
