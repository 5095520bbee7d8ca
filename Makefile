PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# Where Python is told to keep no bytecode, each process that a test starts would compile the program again.
PYTEST := PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal
TRANSLATIONS := $(wildcard locale/*/LC_MESSAGES/*.po)

.PHONY: run install test test-slow test-all test-postgresql lint format bench docs translations lock

run: install
	$(BIN)/rayonnage serve --demo $(ARGS)

install: .venv/installed

test: .venv/installed-dev
	$(PYTEST) -m "not slow" --hypothesis-profile quick $(ARGS)

# What `make test` leaves out: the slow tests, and the property tests with all their examples.
test-slow: .venv/installed-dev
	$(PYTEST) -m "slow or hypothesis" $(ARGS)

test-all: .venv/installed-dev
	$(PYTEST) $(ARGS)

test-postgresql: .venv/installed-dev
	RAYONNAGE_TEST_ON_POSTGRESQL=1 $(PYTEST) $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/djlint templates --check --lint
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/django-admin makemigrations --check --dry-run --settings tests.settings --pythonpath .

# djlint ends with status 1 whenever it has changed a file.
format: .venv/installed-dev
	$(BIN)/ruff check --select I --fix-only .
	$(BIN)/ruff format .
	-$(BIN)/djlint templates --reformat --quiet

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

docs: .venv/installed-dev
	$(BIN)/python scripts/rules_reference.py

translations: .venv/installed-dev
	$(BIN)/python scripts/translations.py

# Needs uv on the PATH.
lock:
	uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml -o requirements/run.txt
	uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml --extra dev -c requirements/run.txt -o requirements/dev.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Rayonnage needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# Installing the project also compiles its translations. pip leaves the sources of an editable one uncompiled.
.venv/installed: pyproject.toml requirements/run.txt $(TRANSLATIONS) | $(BIN)/python
	$(PIP) -r requirements/run.txt
	$(PIP) --no-deps --editable .
	$(BIN)/python -m compileall -q rayonnage rayonnage_api holdings exports
	touch $@

.venv/installed-dev: .venv/installed requirements/dev.txt
	$(PIP) -r requirements/dev.txt
	touch $@
