PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint bench docs

run: .venv/.installed
	$(BIN)/brianaxon run kamaleddin2021.spike_pattern --out out

test: .venv/.installed-test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal -ra

lint: .venv/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.installed-bench
	$(BIN)/python benchmarks/bench.py

docs: .venv/.installed-docs
	$(BIN)/sphinx-build -W docs out/docs

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.installed-%: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
