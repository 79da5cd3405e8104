PYTHON ?= python3
# The demo and the tests start many processes, and each would compile the source again.
unexport PYTHONDONTWRITEBYTECODE
BIN := .venv/bin
CATALOGUE := application/notifications/locale/messages.pot
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo install test faults bench lint format messages

demo: .venv/.run
	@$(BIN)/habeas demo $(ARGS)

install: .venv/.run

test: .venv/.dev
	$(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder $(ARGS)

faults: .venv/.dev
	FAULT_ROUNDS=60 FAULT_REQUESTS_PER_ROUND=35 $(BIN)/pytest -rP --show-capture=stdout tests/faults/test_under_faults.py

bench: .venv/.dev
	$(BIN)/python -m tests.benchmarks $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/.dev
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format .

messages: .venv/.dev
	$(BIN)/pybabel --quiet extract --mapping-file pyproject.toml --add-comments Translators: --omit-header \
		--add-location file --sort-by-file --width 110 --output $(CATALOGUE) domain application infrastructure api

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Habeas needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --no-compile --editable '.[dev]'
	@touch $@ .venv/.run
