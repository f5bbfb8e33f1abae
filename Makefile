# `make help` lists the targets, from the comments after `##`.

VENV := .cache/venv
BIN := $(abspath $(VENV)/bin)
NODE_MODULES := node_modules/installed
PAGE := interaction/page/dist/index.html
PAGE_SOURCES := $(shell find interaction/client interaction/page \
	\( -name dist -o -name node_modules \) -prune -o -type f -print)
export PATH := $(BIN):$(PATH)
export PYTHONPATH := $(CURDIR)/interaction:$(CURDIR)/tests:$(CURDIR)
export CARGO_TARGET_DIR := $(abspath target)

TOOL_CRATES := $(addprefix --package=,claimctl claims-chain claims-list claims-voucher)
LOCALNET := $(BIN)/python -m localnet --wallets .cache/wallets

# A node makes its blocks on one core, so each worker has a node of its own and takes whole files.
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

# What the official builder made. output/ has copies, since a plain `sc-meta all build` writes there too.
OFFICIAL := target/contracts
# The contracts and the page that claimctl is compiled with. They are committed, for `cargo install`.
BUILT := interaction/claimctl/built
sources = $(shell find src $(1)/src $(1)/meta -name target -prune -o -type f -print) \
	$(wildcard $(addprefix $(1)/,sc-config.toml multiversx.json wasm*/Cargo.*)) \
	$(wildcard $(addsuffix /Cargo.toml,. meta ledger ledger/meta verifiers verifiers/meta interaction/* tests/* tests/*/meta)) \
	Cargo.lock scripts/build-contract scripts/sc-meta $(NODE_MODULES)
# claimctl is compiled again whenever one of its files is written, so equal files are left alone.
copy_changed = for it in $(1); do cmp -s $$it $(2)/$$(basename $$it) || cp $$it $(2) || exit; done
copy_to_output = @mkdir -p output && cp $(<D)/* output && $(call copy_changed,$(<D)/*.wasm,$(BUILT)/contracts)

.PHONY: build help prerequisites wasm contract ledger verifiers depositor page claimctl proxy tools browser demo rehearsal localnet dist locks
.PHONY: quick test lint fresh reproducible vectors matrix invariants coverage mutants fuzz
.PHONY: bench bench-check bench-claimctl
.NOTPARALLEL:

build: wasm claimctl ## the contracts in output/, and target/release/claimctl

help: ## this list
	@sed -nE 's/^([a-z-]+):.*## (.*)/\1|\2/p' Makefile | awk -F '|' '{ printf "%-16s%s\n", $$1, $$2 }'

demo: claimctl tools ## pays a spreadsheet on a local network, and claims through the page; KEEP=1 stays up
	CHROMIUM=$$(scripts/install-chromium) $(LOCALNET) interaction/demo.sh

rehearsal: claimctl tools ## the demo on the test network of GATEWAY=URL, paid from PEM=FILE; YES=1 doesn't ask
	@interaction/demo.sh rehearse --gateway "$${GATEWAY:?name a gateway}" --pem "$${PEM:?name a wallet}" $(if $(filter 1,$(YES)),--yes)

localnet: build tools ## a local network on port 7950, with test wallets in .cache/wallets
	$(LOCALNET) --port 7950

dist: build ## all that a release publishes, in dist/
	rm -rf dist target/package
	python3 scripts/pack_claimctl.py dist
	cp $(foreach it,claims ledger verifiers,$(addprefix $(OFFICIAL)/$(it)/*.,wasm abi.json source.json)) dist
	cargo package --locked --quiet --allow-dirty --package claims --package claims-verifiers
# A test builds the example from this crate, so it isn't compiled here too.
	cargo package --locked --quiet --allow-dirty --package claims-voucher --no-verify
	cp target/package/*.crate dist
	npm pack --silent --workspace mx-claims-client --pack-destination dist
	cd dist && sha256sum -- * >SHA256SUMS

quick: prerequisites ## the tests that need no node, for use while editing
	cargo test --locked --quiet
	cargo test --locked --quiet $(TOOL_CRATES)

test: dist depositor tools browser ## every test: Rust VM, node and browser
	cargo test --locked
	cargo test --locked --features harness/wasm --test scenarios
	cargo test --locked --release $(TOOL_CRATES)
	$(PYTEST)

lint: tools ## formatting, linters and type checkers
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npm run --silent lint
	git grep -lE '^#(!/usr/bin/env bash|!/bin/sh| shellcheck shell=)' -- ':!*.md' | \
		xargs $(BIN)/shellcheck --external-sources --source-path=SCRIPTDIR

wasm: contract ledger verifiers ## all that goes on the chain

contract: $(OFFICIAL)/claims/.built ## the contract: the ledger and escrows
	$(copy_to_output)

ledger: $(OFFICIAL)/ledger/.built ## the contract with its ledger alone
	$(copy_to_output)

verifiers: $(OFFICIAL)/verifiers/.built ## the four verifiers
	$(copy_to_output)

depositor: $(OFFICIAL)/depositor/.built ## the contract that the tests call with
	@mkdir -p tests/depositor/output && cp $(<D)/* tests/depositor/output

claimctl: page ## claimctl alone, with the contracts as they were last built
	cargo build --locked --release --package claimctl

page: $(PAGE) ## the TypeScript client and the claim page
	@diff -rq $(<D) $(BUILT)/page >/dev/null 2>&1 || { rm -rf $(BUILT)/page && cp -r $(<D) $(BUILT)/page; }

proxy: $(NODE_MODULES) ## writes src/claims_proxy.rs anew
	scripts/sc-meta all proxy --target-dir-meta $(CARGO_TARGET_DIR)/wasm

locks: ## brings every Cargo.lock up to date with the manifests, as after a new version
	for it in . wasm ledger/wasm verifiers/wasm-*/ tests/depositor/wasm; do (cd $$it && cargo update --workspace) || exit; done

tools: $(VENV)/installed $(NODE_MODULES) ## mxpy, the linters and the test libraries

fresh: proxy wasm depositor page ## fails if a generated file that is committed is out of date
	@! git status --porcelain -- src/claims_proxy.rs wasm ledger/wasm 'verifiers/wasm*/*' tests/depositor/wasm $(BUILT) | \
		grep '^.[^ ]' || { echo "error: these were out of date, and are now written anew: commit them" >&2; exit 1; }

reproducible: wasm depositor ## builds the contracts again from their source.json alone, and compares them
	scripts/reproducible

vectors: wasm depositor tools browser ## writes the files in vectors/ anew
	$(BIN)/python -m testkit.vectors >.cache/vouchers.json
	mv .cache/vouchers.json vectors/vouchers.json
	$(BIN)/python -m testkit.outcome_vectors

matrix: wasm depositor tools ## every paying call, by every kind of caller, to every kind of payee, in every kind of token
	MATRIX=all $(PYTEST) --dist load tests/node/matrix

invariants: prerequisites ## the model test, with 500,000 calls
	MODEL_CALLS=500000 cargo test --locked --quiet --profile optimised --test model

coverage: prerequisites ## line coverage of the contracts
	scripts/coverage

mutants: tools ## mutation testing of the contracts
	scripts/mutants

fuzz: prerequisites ## fuzzes claimctl's readers
	interaction/claims-list/fuzz/run 120

bench: wasm tools browser ## measures every fee, and rewrites the snapshot and the docs' tables
	$(BIN)/python -m bench.fees --write

bench-check: wasm tools browser ## fails if a fee is worse than the snapshot's
	$(BIN)/python -m bench.fees

bench-claimctl: build tools ## claimctl's speed and memory
	for it in sign reserve push publish sponsor oversight watch campaign strangers; do $(BIN)/python -m bench.claimctl_$$it || exit; done

prerequisites:
	@scripts/prerequisites

browser: prerequisites
	@scripts/install-chromium >/dev/null

$(OFFICIAL)/claims/.built: $(call sources,.)
	scripts/build-contract . $(@D) && touch $@

$(OFFICIAL)/ledger/.built: $(call sources,ledger)
	scripts/build-contract ledger $(@D) && touch $@

$(OFFICIAL)/verifiers/.built: $(call sources,verifiers)
	scripts/build-contract verifiers $(@D) && touch $@

$(OFFICIAL)/depositor/.built: $(call sources,tests/depositor)
	scripts/build-contract tests/depositor $(@D) && touch $@

$(PAGE): $(PAGE_SOURCES) $(NODE_MODULES)
	npm run --silent build

$(VENV)/installed: requirements.txt | prerequisites
	scripts/install-once $(VENV) --after $< \
		sh -c 'python3 -m venv $(VENV) && $(BIN)/pip install --quiet --requirement $<'

$(NODE_MODULES): package-lock.json | prerequisites
	scripts/install-once node_modules --after $< npm ci --silent
