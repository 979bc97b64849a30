PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: demo test lint install reference tutorial examples lock oldest

demo: $(READY)
	$(BIN)/drawbar demo

test: $(READY)
	$(BIN)/pytest -n auto --maxprocesses 4

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

install: $(READY)

# Without bytecode, Prefect's server can time out on its first start. pip would compile it on one core.
# An empty folder left by an earlier install would hide the editable one.
$(READY): requirements.lock pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --no-compile -r requirements.lock
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation -e .
	$(BIN)/python -W ignore -m compileall -qq -j0 .venv/lib drawbar flows pipeline reports || true
	rmdir .venv/lib/python*/site-packages/drawbar 2>/dev/null || true
	touch $@

reference: $(READY)
	$(BIN)/python -m drawbar.pipeline.schema.reference > docs/reference.md

# The tutorials' output and all the manual's pictures. It needs Chromium and pdftoppm.
tutorial: $(READY)
	$(BIN)/python -m tests.cli.tutorial

examples: $(READY)
	$(BIN)/python -m drawbar.pipeline.simulate.demo data

lock:
	uv pip compile --quiet --extra dask --extra dev --extra mdf --universal --python-version 3.11 --no-header --no-annotate pyproject.toml -o requirements.lock

# The tests, with each of our own dependencies at its lower bound.
oldest:
	uv venv --quiet --clear --python 3.11 --seed build/oldest
	uv pip install --quiet --python build/oldest --compile-bytecode --resolution lowest-direct -e ".[dask]"
	uv pip install --quiet --python build/oldest -e ".[dev]"
	build/oldest/bin/pytest -n auto --maxprocesses 4
