PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint soak bench setup constraints

demo: .venv/.runtime  ## Kafka, a worker and the example lines
	$(BIN)/linewatch demo

test: setup  ## Every test, with the real Kafka, Prometheus and Chromium
	.ci/system-packages
	$(BIN)/pytest -n 2 --dist loadgroup

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

soak: setup  ## The fault test, long: make soak SEEDS=10
	LINEWATCH_SOAK=$(or $(SEEDS),5) $(BIN)/pytest tests/stream/test_faults.py --timeout 1800

bench: .venv/.bench  ## Speed and memory, beside our peers
	$(BIN)/python -m benchmarks.speed $(ONLY)

setup: .venv/.dev

.venv/bin/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "linewatch needs Python 3.11 or later: make PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml constraints.txt | .venv/bin/python
	$(BIN)/pip install --quiet -c constraints.txt -e .
	@touch $@

.venv/.dev .venv/.bench: .venv/.%: pyproject.toml constraints.txt | .venv/bin/python
	$(BIN)/pip install --quiet -c constraints.txt -e '.[$*]'
	@touch $@

constraints: .venv/.dev .venv/.bench  ## Pin what is installed
	$(BIN)/pip freeze --exclude-editable > constraints.txt
