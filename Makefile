PYTHON ?= python3
VENV ?= .venv
LOWEST_VENV ?= build/lowest-venv
BIN = $(VENV)/bin
PYTEST_ARGS ?= -n auto --dist loadfile

.PHONY: demo test test-long test-lowest check lint mutants proofs benchmark

demo: $(VENV)/.base
	$(BIN)/nbib generate gf4-816 -o build/demo
	$(BIN)/nbib verify build/demo

test: $(VENV)/.test
	$(BIN)/python -m pytest $(PYTEST_ARGS) -m "not long"

test-long: $(VENV)/.test
	$(BIN)/python -m pytest $(PYTEST_ARGS) -m long

# The whole suite, at the lowest versions that pyproject.toml allows.
test-lowest: $(VENV)/.lowest
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST_VENV)
	$(BIN)/uv pip install --quiet --python $(LOWEST_VENV) --resolution lowest-direct --editable '.[test]'
	$(LOWEST_VENV)/bin/python -m pytest $(PYTEST_ARGS)

check: lint
	$(BIN)/python -m pytest $(PYTEST_ARGS) -m "not slow and not long"

lint: $(VENV)/.test $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

mutants: $(VENV)/.base
	$(BIN)/python -m sim.mutants

proofs: $(VENV)/.test
	$(BIN)/python -m sim.proofs

benchmark: $(VENV)/.base
	$(BIN)/python -m sim.benchmark_engine
	$(BIN)/python -m sim.benchmark_trellis
	$(BIN)/python -m sim.benchmark_scaling

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.lowest: $(VENV)/.%: $(VENV)/.base
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
