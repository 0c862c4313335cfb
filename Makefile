PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-all lint wheel-check lowest-check bench experiments

demo: .venv/has-test
	@$(BIN)/python examples/demo.py

test: .venv/has-test
	$(BIN)/pytest -q -n 2 --dist worksteal -m 'not servers'

test-all: test .venv/has-postgres .venv/has-spark
	bash .ci/install-servers
	$(BIN)/pytest -q -m servers

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: .venv/has-lint
	bash .ci/wheel-check

lowest-check: $(BIN)/pip
	bash .ci/lowest-check

bench: .venv/has-bench
	$(BIN)/python -m benchmarks $(ARGS)

experiments: .venv/has-bench
	$(BIN)/python -m benchmarks experiments $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Subsumo needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# One stamp for each extra in pyproject.toml.
.venv/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@
