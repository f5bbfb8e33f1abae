"""The steps whose output is recorded. `Scene.play` says what a step can be."""

# Each runs twice, for its text and its JSON.
ASKING = """
check list.csv --decimals 18
lock key --key signer.hex --scheme ed25519
lock key --key signer.hex --scheme ethereum-wallet
lock public $ALICE --scheme multiversx-wallet
lock hash --secret signer.hex --recipient $ALICE
merkle root list.csv --decimals 18
messages vouchers.jsonl --scheme ed25519
messages vouchers.jsonl --scheme multiversx-wallet
draft list.csv --escrow 1 --out draft.jsonl $NET
cosign draft.jsonl --key signer.hex --scheme ed25519 $NET
import draft.jsonl --lock $LOCK --proofs proofs.txt $NET
sign list.csv --escrow 1 --key signer.hex --scheme ed25519 --out again.jsonl $NET
merkle vouchers list.csv --escrow 3 --out tree.jsonl $NET
verify vouchers.jsonl --lock $LOCK
verify vouchers.jsonl $NET
verify grants.jsonl $NET
verify merkle.jsonl --address $BOB $NET
status $ALICE $NET
status $ABSENT $NET
escrow show 1 $NET
escrow show 2 $NET
escrow show 5 $NET
escrow show 9 $NET
solvency $NET
reserve list.csv --label june $SEND
"""
SENDING = """
harvest vouchers.jsonl $NET --pem alice.pem --yes
harvest vouchers.jsonl $NET --pem alice.pem --yes
harvest vouchers.jsonl --for $BOB $SEND --json
harvest merkle.jsonl --for $CAROL $SEND
claim $NET --pem alice.pem --yes
claim $NET --pem bob.pem --yes --json
link redeem link.txt --gateway $GATEWAY --pem bob.pem --yes
escrow release 2 $SEND
reserve list.csv --label july $SEND --json
escrow open --token EGLD --amount 2 --deadline 2099-01-01 --lock $LOCK --manager $OWNER $SEND
escrow fund 6 --amount 1 $SEND --json
escrow cap 6 --recipient $ALICE --amount 1 $SEND
escrow extend 6 --deadline 2099-06-01 $SEND
escrow set-locks 6 --lock $LOCK $SEND
escrow set-manager 6 --manager $OWNER $SEND
escrow cancel 6 $SEND --json
escrow refund 6 $SEND
link make --token EGLD --amount 0.5 --deadline 2099-01-01 --out gift.txt $SEND
"""
# The first links expire while the rest runs.
CAMPAIGN = """
link make --token EGLD --amount 0.1 --deadline 90s --count 2 --out brief.csv $SEND >/dev/null
link make --token EGLD --amount 0.1 --deadline 2099-01-01 --count 2 --page https://page.test/ --out fair.csv $SEND
link make --token EGLD --amount 0.1 --deadline 2099-01-01 --count 2 --page https://page.test/ --out fair.csv $SEND --json
link refund fair.csv $SEND
airdrop list.csv --token $TOKEN --deadline 2099-01-01 --out spring $SITE $SEND
airdrop list.csv --token $TOKEN --deadline 2099-01-01 --out spring $SITE $SEND --json
publish vouchers.jsonl merkle.jsonl --out site --title Spring $SITE $NET
publish vouchers.jsonl merkle.jsonl --out site --title Spring $SITE $NET --json
site/settings.json
report vouchers.jsonl --out report.csv $NET
report vouchers.jsonl --out report.csv $NET --json
report.csv
report list.csv --out ledger.csv $NET
report list.csv --out ledger.csv $NET --json
ledger.csv
watch spring/vouchers.jsonl --once $NET
watch spring/vouchers.jsonl --once $NET --json
push spring/vouchers.jsonl $SEND
push spring/vouchers.jsonl $SEND --json
escrow set-locks 12 --lock $LOCK $SEND --json
watch spring/vouchers.jsonl --once $NET
watch spring/vouchers.jsonl --once $NET --on-alarm 'env | grep -E "^CLAIMS_(ESCROW|ALARM(|_CAUSES|_COUNT))=" | sort >alarm.txt' --json
alarm.txt
watch spring/vouchers.jsonl --accept $NET --json
"""
CUSTODY = """
deploy claims-ledger.wasm --token $TOKEN --gateway $GATEWAY --pem deployer.pem --yes
deploy claims-ledger.wasm --token $TOKEN --gateway $GATEWAY --pem deployer.pem --yes --json
deploy verifier-schnorr.wasm $NET --pem deployer.pem --yes --json
owner pause $SEND
owner unpause $SEND --json
owner grant depositor $ALICE $SEND
owner revoke depositor $ALICE $SEND --json
owner set-token $TOKEN $SEND
owner sweep EGLD --to $BOB $SEND
escrow fund 1 --amount 1 $NET --sender $OWNER --unsigned fund.json
escrow fund 1 --amount 1 $NET --sender $OWNER --unsigned fund.json --json
fund.json
wallet-signs fund.json
send signed-fund.json $NET --yes
owner grant privileged $ALICE $NET --sender $OWNER --unsigned grant.json >/dev/null
wallet-signs grant.json
send signed-grant.json $NET --yes --json
link refund brief.csv $SEND
link refund brief.csv $SEND --json
owner transfer $SAFE $SEND
owner pause --multisig $SAFE $SEND
owner pause --multisig $SAFE $SEND --json
"""

STEPS = [
    *(line + form for line in ASKING.strip().splitlines() for form in ("", " --json")),
    *SENDING.strip().splitlines(),
    *("draft.jsonl", "again.jsonl", "tree.jsonl"),
    *CAMPAIGN.strip().splitlines(),
    *CUSTODY.strip().splitlines(),
]
