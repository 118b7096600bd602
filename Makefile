PYTHON ?= python3
BIN := .venv/bin
PIP ?= $(BIN)/pip
# pip says which library it is fetching, and no more.
PROGRESS := awk '/^Collecting/ { print "  " $$2 } /^Installing/ { print "  unpacking..." } { fflush() }'

SHELL := bash
.SHELLFLAGS := -o pipefail -c
.PHONY: install demo test lint lock

install: .venv/tools-installed

.venv/installed: requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Strikebook needs Python 3.11 or later: make PYTHON=python3.11")'
	@echo "Installing Strikebook into .venv. This is done once."
	@$(PYTHON) -m venv .venv
	@$(PIP) install --require-hashes -r requirements.lock | $(PROGRESS)
	@$(PIP) install --quiet --no-deps --no-build-isolation -e .
	@touch $@

.venv/tools-installed: .venv/installed requirements-dev.lock
	@echo "Installing the tools for testing."
	@$(PIP) install --require-hashes -r requirements-dev.lock | $(PROGRESS)
	@touch $@

demo: .venv/installed
	@$(BIN)/strikebook demo

# Many tests wait on a server, so three workers keep two cores busy.
test: install
	$(BIN)/pytest -q -n 3 --dist worksteal

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Needs uv. A requirements file, unlike uv.lock, records no registry's address.
COMPILE := uv pip compile pyproject.toml --universal --python-version 3.11 \
	--generate-hashes --no-header --no-annotate --quiet
lock:
	$(COMPILE) --extra build --extra dev -o requirements-dev.lock
	$(COMPILE) --extra build --constraints requirements-dev.lock -o requirements.lock
	echo uv | uv pip compile - --universal --generate-hashes --no-header --no-annotate --quiet \
		-o .ci/installer.lock
