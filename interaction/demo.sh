#!/usr/bin/env bash
# Pays a spreadsheet's recipients by ledger, by voucher and through the claim page.
# `make demo` runs it on a new local network; with KEEP=1, all stays up until Ctrl-C.
#
# `demo.sh rehearse` tries the contract on a public test network instead: see `make rehearsal`.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
if [[ ${1:-} == rehearse ]]; then
    PYTHONPATH=$root/interaction exec "$root/.cache/venv/bin/python" -m rehearsal "${@:2}"
fi

wallets=${WALLETS:-$root/.cache/wallets}
program=${CLAIMCTL:-$root/target/release/claimctl}
: "${GATEWAY:?run this through make demo}"
export CLAIMS_GATEWAY=$GATEWAY NETWORK=local
unset CONTRACT WASM GAS CLAIMS_CONTRACT CLAIMS_PEM

XDG_STATE_HOME=$(mktemp -d)
export XDG_STATE_HOME
servers=()
trap 'kill "${servers[@]}" 2>/dev/null || true; wait; rm -rf "$XDG_STATE_HOME"' EXIT
cd "$XDG_STATE_HOME"
cp "$root/interaction/samples/recipients.xlsx" "$wallets"/*.pem .

step() { printf '\n== %s\n' "$*"; }
fail() { echo "error: $*" >&2 && exit 1; }
address() { cat "$wallets/$1.address"; }
claimctl() { echo "\$ claimctl $*" >&2 && "$program" "$@"; }

# Prints a wallet's balance from the chain, and fails unless it is the expected one.
expect_balance() {
    local held
    held=$(curl --silent --fail --noproxy '*' "$GATEWAY/address/$(address "$1")/esdt/$token" | python3 -c '
import decimal, json, sys
units = decimal.Decimal(json.load(sys.stdin)["data"]["tokenData"]["balance"])
print(format(units.scaleb(-18).normalize(), "f"))')
    echo "$1 holds $held $token"
    [[ $held == "$2" ]] || fail "expected $2"
}

# serve LOG COMMAND...: starts a server on a free port, and sets `url` to where it says that it listens.
serve() {
    "${@:2}" >"$1" 2>&1 &
    servers+=($!)
    until url=$(grep -soEm1 'http://127\.0\.0\.1:[0-9]+' "$1"); do
        kill -0 $! 2>/dev/null || fail "$(cat "$1")"
        sleep 0.1
    done
}

step "The list"
claimctl check recipients.xlsx --decimals 18

step "Issue a token, and deploy the contract"
token=$(PEM=owner.pem "$root/interaction/snippets.sh" issueToken Reward REWARD 1000000000000000000000000 18)
claimctl deploy --token "$token" --pem owner.pem --yes | tee deployed
CLAIMS_CONTRACT=$(awk '$1 == "contract:" { print $2 }' deployed)
export CLAIMS_CONTRACT

step "By ledger: reserve the list, and alice and carol claim from other shards"
claimctl reserve recipients.xlsx --pem owner.pem --yes
claimctl claim --pem alice.pem --yes
expect_balance alice 1500
claimctl claim --pem carol.pem --yes
expect_balance carol 0.25

step "By voucher: one command opens an escrow, signs the list and checks it"
claimctl airdrop recipients.xlsx --token "$token" --deadline 90d --out spring --pem owner.pem --yes

step "bob harvests, and can't do so twice"
claimctl harvest spring/vouchers.jsonl --pem bob.pem --yes
if claimctl harvest spring/vouchers.jsonl --pem bob.pem --yes 2>refusal; then fail "the replay was accepted"; fi
grep "voucher is already harvested" refusal
expect_balance bob 250.5

step "The claim page: a sponsor pays the fee, and carol claims in a browser with no wallet"
serve sponsor.log "$program" sponsor --escrow 1 --listen 127.0.0.1:0 --daily-budget 1 --pem owner.pem
claimctl publish spring/vouchers.jsonl --out spring/site --title Spring --sponsor "$url"
serve site.log python3 -u -m http.server 0 --bind 127.0.0.1 --directory spring/site
node "$root/interaction/page/claim.mjs" "$url/" "$(address carol)"
expect_balance carol 0.5

step "What the contract holds, and what it owes"
claimctl solvency

if [[ ${KEEP:-0} == 0 ]]; then
    step "Done. To keep the network and the page running, and claim by hand: make demo KEEP=1"
    exit
fi
step "Running until Ctrl-C. alice has not yet claimed her airdrop:"
cat <<TRY
  $url/?address=$(address alice)
To try claimctl in another terminal:
  cd $PWD && export CLAIMS_GATEWAY=$GATEWAY CLAIMS_CONTRACT=$CLAIMS_CONTRACT CLAIMS_PEM=owner.pem
  $program status $(address alice)
TRY
wait
