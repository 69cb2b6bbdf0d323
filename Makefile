PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PYTEST_ARGS ?= -n auto --dist loadfile

.PHONY: demo test check lint mutants proofs benchmark

demo: $(VENV)/.base
	$(BIN)/nbib generate gf4-816 -o build/demo
	$(BIN)/nbib verify build/demo

test: $(VENV)/.test
	$(BIN)/python -m pytest $(PYTEST_ARGS)

check: lint
	$(BIN)/python -m pytest $(PYTEST_ARGS) -m "not slow"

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
	$(BIN)/python -m sim.benchmark_scaling

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.test $(VENV)/.check: lint
	$(BIN)/python -m pytest $(PYTEST_ARGS) -m "not slow"

lint: $(VENV)/.%: $(VENV)/.base
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
