PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-browser lint benchmark

run: .venv/installed
	$(BIN)/sgmfs app

test: .venv/installed-dev
	$(BIN)/pytest -n 2 --ignore tests/browser

test-browser: .venv/installed-dev
	$(BIN)/pytest -n 2 tests/browser

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed
