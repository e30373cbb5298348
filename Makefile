PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow lint conformance crosscheck bench

demo: .venv/.runtime
	$(BIN)/mzarc demo --out demo

test: .venv/.dev
	@$(BIN)/python -m compileall -q pipeline
	$(BIN)/pytest -q -n auto --dist worksteal -m "not slow"

test-slow: .venv/.dev
	$(BIN)/pytest -q -n auto --dist worksteal -m slow

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

conformance: .venv/.dev
	$(BIN)/python -m tests.conformance.run
	$(BIN)/python -m tests.conformance.differential

crosscheck: .venv/.dev
	$(BIN)/python -m tests.conformance.crosscheck $(if $(VALIDATE),--validate "$(VALIDATE)")

bench: .venv/.dev
	$(BIN)/python -m benchmarks.run $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	@touch $@ .venv/.runtime
