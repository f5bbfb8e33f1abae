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

LOCALNET := $(BIN)/python -m localnet --wallets .cache/wallets

# A node makes its blocks on one core, so each worker has a node of its own and takes whole files.
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

# Runs a contract's meta crate, which does what sc-meta does without the minutes of installing it.
meta = cd $(1)/meta && $(CURDIR)/scripts/wasm-toolchain $(CARGO_TARGET_DIR)/debug/$(2)-meta
build_wasm = $(call meta,$(1),$(2)) build --locked --target-dir-wasm $(CARGO_TARGET_DIR)/wasm

.PHONY: build help prerequisites metas wasm contract verifiers depositor page claimctl proxy tools browser demo rehearsal localnet
.PHONY: quick test lint fresh reproducible api vectors matrix invariants coverage mutants fuzz
.PHONY: bench bench-check bench-claimctl
.NOTPARALLEL:

build: wasm claimctl ## the contracts in output/, and target/release/claimctl with the page in it

help: ## this list
	@sed -nE 's/^([a-z-]+):.*## (.*)/\1|\2/p' Makefile | awk -F '|' '{ printf "%-16s%s\n", $$1, $$2 }'

demo: build tools ## pays a spreadsheet on a local network, and claims through the page; KEEP=1 stays up
	CHROMIUM=$$(scripts/install-chromium) $(LOCALNET) interaction/demo.sh

rehearsal: build tools ## the demo on the test network of GATEWAY=URL, paid from PEM=FILE; YES=1 doesn't ask
	@interaction/demo.sh rehearse --gateway "$${GATEWAY:?name a gateway}" --pem "$${PEM:?name a wallet}" $(if $(filter 1,$(YES)),--yes)

localnet: build tools ## a local network on port 7950, with test wallets in .cache/wallets
	$(LOCALNET) --port 7950

quick: prerequisites ## the tests that need no node, for use while editing
	cargo test --locked --quiet
	cargo test --locked --quiet --package claimctl

test: build depositor tools browser ## every test: Rust VM, node and browser
	cargo test --locked
	cargo test --locked --release --package claimctl
	$(PYTEST)

lint: tools ## formatting, linters and type checkers
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	$(BIN)/ruff check . scripts/code-hash
	$(BIN)/ruff format --check . scripts/code-hash
	$(BIN)/mypy
	npm run --silent lint
	git grep -lE '^#(!/usr/bin/env bash|!/bin/sh| shellcheck shell=)' -- ':!*.md' | \
		xargs $(BIN)/shellcheck --external-sources --source-path=SCRIPTDIR

wasm: contract verifiers ## all that goes on the chain

contract: metas ## both builds of the contract
	$(call build_wasm,.,claims)

verifiers: metas ## the four verifiers
	$(call build_wasm,verifiers,claims-verifiers)
	mkdir -p output
	cp verifiers/output/verifier-*.wasm verifiers/output/verifier-*.abi.json output/
	interaction/claimctl/verifier-hashes/update

depositor: metas ## the contract that the tests call with
	$(call build_wasm,tests/depositor,depositor)

claimctl: $(PAGE) ## claimctl alone
	cargo build --locked --release --package claimctl

page: $(PAGE) ## the TypeScript client and the claim page

proxy: metas ## writes src/claims_proxy.rs anew
	$(call meta,.,claims) proxy

tools: $(VENV)/installed $(NODE_MODULES) ## mxpy, the linters and the test libraries

fresh: wasm depositor proxy ## fails if a generated file that is committed is out of date
	git diff --exit-code -- src/claims_proxy.rs 'wasm*/*' 'verifiers/wasm*/*' tests/depositor/wasm

reproducible: wasm ## builds the contracts again in another folder, and compares their hashes
	scripts/reproducible

api: prerequisites ## compares the public Rust items with the last release's
	scripts/public-api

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
	interaction/claimctl/fuzz/run 120

bench: wasm tools browser ## measures every fee, and rewrites the snapshot and the docs' tables
	$(BIN)/python -m bench.fees --write

bench-check: wasm tools browser ## fails if a fee is worse than the snapshot's
	$(BIN)/python -m bench.fees

bench-claimctl: build tools ## claimctl's speed and memory
	for it in sign reserve push publish sponsor oversight watch campaign; do $(BIN)/python -m bench.claimctl_$$it || exit; done

prerequisites:
	@scripts/prerequisites

browser: prerequisites
	@scripts/install-chromium >/dev/null

# In one call, or their features would differ and the framework be compiled for each.
metas: $(NODE_MODULES)
	cargo build --locked --package claims-meta --package claims-verifiers-meta --package depositor-meta

# claimctl is compiled again whenever these files are written, so they are written only when needed.
$(PAGE): $(PAGE_SOURCES) $(NODE_MODULES)
	npm run --silent build

$(VENV)/installed: requirements.txt | prerequisites
	scripts/install-once $(VENV) --after $< \
		sh -c 'python3 -m venv $(VENV) && $(BIN)/pip install --quiet --requirement $<'

$(NODE_MODULES): package-lock.json | prerequisites
	scripts/install-once node_modules --after $< npm ci --silent
