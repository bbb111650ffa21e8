# Each target sets up what it needs in .venv, at the versions pinned in requirements/.

PYTHON ?= $(shell for python in python3 python3.13 python3.12 python3.11 python; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$python && break; done)
PORT ?= 9092
BIN := .venv/bin
# pip compiles nothing, which is quicker, so Python must keep the bytecode of what it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help demo test lint kafka schemas pins

help:
	@echo 'make demo    watch a port being re-planned        (ARGS=--serve keeps it running)'
	@echo 'make test    run the tests                        (ARGS="-m \"not kafka\"" for fewer)'
	@echo 'make lint    run ruff and mypy'
	@echo 'make kafka   start Apache Kafka on loopback       (PORT=9092)'
	@echo 'make schemas write docs/schemas from the models'
	@echo 'make pins    pin what pyproject.toml now asks for (ARGS=--upgrade for newer versions)'

demo: .venv/demo.installed
	@$(BIN)/berthwise demo $(ARGS)

test: .venv/dev.installed
	$(BIN)/python -m pytest $(ARGS)

lint: .venv/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

kafka: .venv/dev.installed
	@exec $(BIN)/python -m tests.brokers --port $(PORT)

schemas: .venv/dev.installed
	$(BIN)/berthwise schema --to docs/schemas

PIN := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-annotate \
	--custom-compile-command 'make pins' --all-extras pyproject.toml

pins: .venv/dev.installed
	$(PIN) $(ARGS) --output-file requirements/demo.txt
	$(PIN) $(ARGS) --output-file requirements/dev.txt --group dev --constraints requirements/demo.txt

# The pins are complete, so there is nothing to resolve, and the project can be built meanwhile.
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --no-deps

# An environment that uv made has no pip, hence ensurepip.
.venv/%.installed: requirements/%.txt pyproject.toml
	@test -x $(BIN)/python || { python='$(PYTHON)'; \
		test -n "$$python" || { echo 'Install Python 3.11 or later, or set PYTHON=.' >&2; exit 1; }; \
		"$$python" -m venv --clear .venv; }
	@echo 'Installing $< into .venv; this is done once.' >&2
	@$(BIN)/python -m pip --version >/dev/null 2>&1 || $(BIN)/python -m ensurepip >/dev/null
	@$(INSTALL) --editable . & $(INSTALL) --requirement $<; pinned=$$?; wait $$! && exit $$pinned
	@touch $@
