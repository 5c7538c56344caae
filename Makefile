PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
PYTEST := $(BIN)/python -m pytest -q -n 2 --dist worksteal
# The newest release of a dependency may have no wheel for this machine, and need a compiler.
INSTALL := $(BIN)/python -m pip install -q --prefer-binary

# For `make soak`. Without ANALYSES, all are tried. With DELAYS=1 the models have delays.
MODELS ?= 20
FIRST_SEED ?= 0
JOBS ?= 2

.PHONY: demo explore test test-slow soak lint docs benchmark

demo: .venv/installed
	$(BIN)/bionomic report ratio-dependent

explore: .venv/installed
	$(BIN)/bionomic explore

test: .venv/installed
	$(PYTEST) -m "not slow"

test-slow: .venv/installed
	$(PYTEST) -m slow

soak: .venv/installed
	$(BIN)/python tests/soak/run.py --models $(MODELS) --first-seed $(FIRST_SEED) --jobs $(JOBS) $(if $(ANALYSES),--analyses $(ANALYSES)) $(if $(DELAYS),--delays)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# A broken link or anchor, or an error in the notebook, fails the build. Open build/site/index.html.
docs: .venv/installed
	$(INSTALL) -e ".[docs]"
	$(BIN)/python -m sphinx -q --fail-on-warning --fresh-env docs build/site

benchmark: .venv/installed
	$(INSTALL) -e ".[benchmark]"
	$(BIN)/python benchmarks/run.py

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(INSTALL) -e ".[dev]"
	$(BIN)/python -m compileall -q src
	touch $@
