PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-browser test-lowest docs lint benchmark

run: .venv/installed
	$(BIN)/sgmfs app

test: .venv/installed-dev
	$(BIN)/pytest -n 2 --ignore tests/browser

test-browser: .venv/installed-dev
	$(BIN)/pytest -n 2 tests/browser

# The library alone, on the lowest versions that requirements.txt declares.
test-lowest: | $(BIN)/python
	$(PYTHON) -m venv .venv/lowest
	sed -E 's/>=([0-9.]+)/==\1/; /^(streamlit|plotly)/d' requirements.txt > .venv/lowest/pins.txt
	.venv/lowest/bin/pip install --quiet --no-compile -r .venv/lowest/pins.txt pytest xlwt
	.venv/lowest/bin/pytest -p no:cacheprovider tests/test_frames.py tests/data/test_formats.py \
		tests/data/test_as_people_store_them.py tests/experiment/test_scikit_learn.py \
		tests/test_other_frames.py tests/test_label_forms.py tests/test_frame_calls.py \
		tests/data/test_dataset_pickles.py

docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict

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
