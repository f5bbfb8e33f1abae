VENV := .cache/venv
BIN := $(abspath $(VENV)/bin)
export PATH := $(BIN):$(PATH)
export PYTHONPATH := $(abspath interaction)

.PHONY: tools
tools: $(VENV)/installed interaction/node_modules/installed

$(VENV)/installed: interaction/requirements.txt
	python3 -m venv $(VENV)
	$(BIN)/pip install --quiet --requirement $<
	touch $@

interaction/node_modules/installed: interaction/package-lock.json
	cd interaction && npm ci --silent
	touch $@
