PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
PYTEST := $(BIN)/python -m pytest -q -n 2 --dist worksteal
# The newest release of a dependency may have no wheel for this machine, and need a compiler.
INSTALL := $(BIN)/python -m pip install -q --prefer-binary

.PHONY: demo test test-slow lint benchmark

demo: .venv/installed
	$(BIN)/bionomic report ratio-dependent

test: .venv/installed
	$(PYTEST) -m "not slow"

test-slow: .venv/installed
	$(PYTEST) -m slow

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/installed
	$(INSTALL) -e ".[benchmark]"
	$(BIN)/python benchmarks/run.py

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) -e ".[dev]"
	touch $@
