PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST := $(BIN)/pytest -q -n auto

.PHONY: demo open test test-ci test-slow lint bench schema

demo: .venv/for-demo
	$(BIN)/desim run scenarios/warship.yaml

open: .venv/for-demo .venv/with-workbench,gis,exercise
	mkdir -p my-studies
	$(BIN)/desim open my-studies

test: .venv/with-test
	$(PYTEST)

# The compiler, a cluster, a browser, the docs' examples and the notebooks.
test-ci: .venv/with-dev
	$(BIN)/desim trace scenarios/infinite_crews.yaml --engine compiled > /dev/null
	$(PYTEST) --dist worksteal -m ci

test-slow: .venv/with-dev
	$(PYTEST) -m slow

lint: .venv/with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/with-bench
	@missed=0; for name in compiling engines release cores memory customers reading layers planning decisions restoration analysis exercise forecast workbench; do \
		echo "== $$name"; $(BIN)/python benchmarks/$$name.py || missed=1; done; exit $$missed

schema: .venv/with-test
	$(BIN)/python -m desim.studies.init.json_schema > scenario.schema.json

$(BIN)/python:
	$(PYTHON) -m venv .venv

# Where Numba has no wheel, the SimPy engine runs alone.
.venv/for-demo: pyproject.toml | $(BIN)/python
	$(INSTALL) --only-binary numba,llvmlite --editable '.[fast]' 2> /dev/null || $(INSTALL) --editable .
	touch $@

.venv/with-%: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable '.[$*]'
	touch $@
