VENV := .cache/venv
BIN := $(abspath $(VENV)/bin)
export PATH := $(BIN):$(PATH)
export PYTHONPATH := $(abspath interaction)

# Runs a contract's meta crate, which does what sc-meta does without the minutes of installing it.
meta = cd $(1)/meta && $(CURDIR)/scripts/wasm-toolchain $(CURDIR)/target/debug/$(2)-meta

.PHONY: tools
tools: $(VENV)/installed interaction/node_modules/installed

$(VENV)/installed: interaction/requirements.txt
	python3 -m venv $(VENV)
	$(BIN)/pip install --quiet --requirement $<
	touch $@

interaction/node_modules/installed: interaction/package-lock.json
	cd interaction && npm ci --silent
	touch $@

.PHONY: wasm
wasm: interaction/node_modules/installed
	cargo build --locked --package claims-meta
	$(call meta,.,claims) build --locked --target-dir-wasm $(CURDIR)/target/wasm

.PHONY: proxy
proxy:
	cargo build --locked --package claims-meta
	cd meta && ../target/debug/claims-meta proxy
