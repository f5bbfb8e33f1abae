VENV := .cache/venv
BIN := $(abspath $(VENV)/bin)
NODE_MODULES := node_modules/installed
export PATH := $(BIN):$(PATH)
export PYTHONPATH := $(CURDIR)/interaction:$(CURDIR)/tests:$(CURDIR)
export CARGO_TARGET_DIR := $(abspath target)

LOCALNET := $(BIN)/python -m localnet --wallets .cache/wallets

# Runs a contract's meta crate, which does what sc-meta does without the minutes of installing it.
meta = cd $(1)/meta && $(CURDIR)/scripts/wasm-toolchain $(CARGO_TARGET_DIR)/debug/$(2)-meta
build_wasm = $(call meta,$(1),$(2)) build --locked --target-dir-wasm $(CARGO_TARGET_DIR)/wasm

.PHONY: build metas wasm depositor claimctl proxy tools demo localnet test lint fresh reproducible vectors
.PHONY: bench bench-check bench-claimctl invariants coverage mutants fuzz
.NOTPARALLEL:

build: wasm claimctl

# In one call, or their features would differ and the framework be compiled for each.
metas: $(NODE_MODULES)
	cargo build --locked --package claims-meta --package claims-verifiers-meta --package depositor-meta

wasm: metas
	$(call build_wasm,.,claims)
	$(call build_wasm,verifiers,claims-verifiers)
	cp verifiers/output/verifier-*.wasm verifiers/output/verifier-*.abi.json output/
	interaction/claimctl/verifier-hashes/update

depositor: metas
	$(call build_wasm,tests/depositor,depositor)

claimctl:
	cargo build --locked --release --package claimctl

proxy: metas
	$(call meta,.,claims) proxy

tools: $(VENV)/installed $(NODE_MODULES)

$(VENV)/installed: requirements.txt
	python3 -m venv $(VENV)
	$(BIN)/pip install --quiet --requirement $<
	touch $@

$(NODE_MODULES): package-lock.json
	npm ci --silent
	touch $@

demo: build tools
	$(LOCALNET) interaction/demo.sh

localnet: build tools
	$(LOCALNET) --port 7950

test: build depositor tools
	cargo test --locked
	cargo test --locked --release --package claimctl
	$(BIN)/pytest

lint: tools
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	$(BIN)/ruff check . scripts/code-hash
	$(BIN)/ruff format --check . scripts/code-hash
	$(BIN)/mypy
	git grep -lE '^#(!/usr/bin/env bash|!/bin/sh| shellcheck shell=)' | \
		xargs $(BIN)/shellcheck --external-sources --source-path=SCRIPTDIR

# Fails if a generated file that is committed differs from what the source gives now.
fresh: wasm depositor proxy
	git diff --exit-code -- src/claims_proxy.rs 'wasm*/*' tests/depositor/wasm

reproducible: wasm
	scripts/reproducible

vectors: tools
	$(BIN)/python -m testkit.vectors >.cache/vouchers.json
	mv .cache/vouchers.json vectors/vouchers.json

bench: wasm tools
	$(BIN)/python -m bench.fees --write

bench-check: wasm tools
	$(BIN)/python -m bench.fees

bench-claimctl: build tools
	$(BIN)/python -m bench.claimctl_sign
	$(BIN)/python -m bench.claimctl_reserve

fuzz:
	interaction/claimctl/fuzz/run 120

invariants:
	MODEL_CALLS=500000 cargo test --locked --quiet --profile optimised --test model

coverage:
	scripts/coverage

mutants: tools
	scripts/mutants
