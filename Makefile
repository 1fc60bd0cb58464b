PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.txt --editable
# The tests start Python many times, so let it keep its bytecode.
PYTEST := PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses auto --maxprocesses 4 \
	--dist loadfile --no-loadscope-reorder

.PHONY: site lab test test-slow lint bench schemas

site: .venv/installed
	$(BIN)/finprev build

lab: .venv/installed-lab
	$(BIN)/jupyter lab $(OPTIONS) analysis/round.ipynb

test: .venv/installed-dev
	$(PYTEST) -m "not slow"

# Browsers, Quarto, wheels, faults, random designs, and builds that need many kernels.
test-slow: .venv/installed-dev
	$(PYTEST) -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# make bench ONLY="sums reading" runs a part.
bench: .venv/installed-dev
	$(BIN)/python benchmarks/run.py $(ONLY)

schemas: .venv/installed
	$(BIN)/python -m finprev_pipeline.inputs.parameters.schemas

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "finprev needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

# With one of the extras in pyproject.toml.
.venv/installed-%: pyproject.toml requirements.txt | $(BIN)/python
	$(INSTALL) ".[$*]"
	touch .venv/installed $@
