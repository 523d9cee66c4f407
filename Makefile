PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test quick lint soak telegraf bench setup constraints

demo: .venv/.runtime  ## Kafka, a worker and the example lines
	$(BIN)/linewatch demo

# Tests with servers mostly wait, so four at a time fit on two cores.
test: setup  ## Every test, with the real Kafka, PostgreSQL, Prometheus and Chromium
	.ci/system-packages
	$(BIN)/pytest -n 4 --dist loadgroup

quick: setup  ## The tests that need no server
	$(BIN)/pytest -n 2 -m "not server"

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

soak: setup  ## The fault test, long, and on three brokers too: make soak SEEDS=10
	LINEWATCH_SOAK=$(or $(SEEDS),5) $(BIN)/pytest tests/stream/test_faults.py --timeout 1800

telegraf: setup .venv/bin/telegraf  ## The Telegraf recipe, through a real Telegraf. It needs Go.
	.ci/system-packages
	TELEGRAF=$(CURDIR)/$(BIN)/telegraf $(BIN)/pytest tests/formats/telegraf_recipe.py

bench: setup .venv-quix/.done  ## Speed and memory, beside our peers
	$(BIN)/python -m benchmarks.speed $(ONLY)

setup: .venv/.dev

.venv/bin/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "linewatch needs Python 3.11 or later: make PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml constraints.txt | .venv/bin/python
	$(BIN)/pip install --quiet -c constraints.txt -e .
	@touch $@

.venv/.dev: pyproject.toml constraints.txt | .venv/bin/python
	$(BIN)/pip install --quiet -c constraints.txt -e '.[dev]'
	@touch $@

# With `custom`, Telegraf has only the plugins named here, and builds in minutes.
TELEGRAF_PLUGINS := inputs.mqtt_consumer,inputs.opcua,inputs.modbus,outputs.kafka,parsers.json,parsers.json_v2,parsers.xpath,parsers.influx,serializers.influx,serializers.json
.venv/bin/telegraf: | .venv/bin/python
	GOBIN=$(CURDIR)/$(BIN) CGO_ENABLED=0 go install -tags custom,$(TELEGRAF_PLUGINS) \
		github.com/influxdata/telegraf/cmd/telegraf@v1.37.2

# Quix Streams pins other versions than ours, so it has an environment of its own.
.venv-quix/.done:
	$(PYTHON) -m venv .venv-quix
	.venv-quix/bin/pip install --quiet 'quixstreams~=3.28'
	@touch $@

constraints: setup  ## Pin what is installed
	$(BIN)/pip freeze --exclude-editable > constraints.txt
