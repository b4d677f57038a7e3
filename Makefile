PYTHON ?= python3
BIN := .venv/bin
PACKAGES := analysis controller drivers profiles simulators

.PHONY: demo test test-long test-windows lint bench peers letid accuracy soak mutants lifetime

demo: .venv/with-base
	$(BIN)/pvstress demo

test: .venv/with-dev
	$(BIN)/pytest -q -n auto -m "not long"

test-long: .venv/with-dev
	$(BIN)/pytest -q -n auto -m "long and not soak"

test-windows: .venv/with-windows
	tests/windows/run

lint: .venv/with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32 $(addprefix -p ,$(PACKAGES))
	$(BIN)/lint-imports

bench: .venv/with-bench
	$(BIN)/python -m benchmarks.speed $(PARTS)

peers: .venv/with-peers
	$(BIN)/python -m benchmarks.peers

# pvdeg brings JupyterLab and more, so it gets an environment of its own.
letid:
	$(PYTHON) -m venv .venv/letid
	.venv/letid/bin/python -m pip install --quiet --disable-pip-version-check -e ".[letid]"
	.venv/letid/bin/python -m benchmarks.letid

accuracy: .venv/with-cells
	$(BIN)/python -m benchmarks.accuracy
	$(BIN)/python -m benchmarks.coverage

soak: .venv/with-dev
	$(BIN)/pytest -q -n auto -m soak
	$(BIN)/python -m benchmarks.false_alarms
	$(BIN)/python -m benchmarks.soak

mutants: .venv/with-dev .venv/with-mutants
	$(BIN)/python -m benchmarks.mutants

lifetime: .venv/with-base
	$(BIN)/python examples/lifetime/run.py

$(BIN)/python:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'pvstress needs Python 3.11 or later: make PYTHON=python3.12')"
	$(PYTHON) -m venv .venv

.venv/with-%: pyproject.toml | $(BIN)/python
	@echo "Installing into .venv. This takes a minute or two, once."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".$(if $(filter base,$*),,[$*])"
	@touch $@
