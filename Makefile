PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
ATHERIS := 3.0.0

.PHONY: run test test-all install lint fuzz bench paper tutorial lock

run: .venv/.runtime
	$(BIN)/lorenz-lab $(ARGS)

test: install
	$(BIN)/python -m benchmarks.chromium
	$(BIN)/python -m pytest -n auto -m everyday $(ARGS)

test-all: install
	$(BIN)/python -m benchmarks.chromium
	$(BIN)/python -m pytest -n auto $(ARGS)

install: .venv/.dev

lint: install node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npm run --silent lint

fuzz: install .fuzz/atheris-$(ATHERIS)
	PYTHONPATH=.fuzz/atheris-$(ATHERIS) $(BIN)/python tests/fuzz/run.py $(ARGS)

bench: install
	$(BIN)/python -m benchmarks.chromium
	$(BIN)/python -m benchmarks $(ARGS)

paper: install
	$(BIN)/python -m benchmarks.chromium
	$(BIN)/python -m benchmarks.paper

tutorial: install
	$(BIN)/python -m benchmarks.chromium
	$(BIN)/python -m benchmarks.tutorial

lock: install
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate \
		pyproject.toml --extra cluster -o requirements.txt
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate \
		pyproject.toml --all-extras -c requirements.txt -o requirements-dev.txt

.venv/.runtime: pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Lorenz Lab needs Python 3.11 or later: try make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q -r requirements.txt
	$(BIN)/python -m pip install -q --no-deps -e .
	touch $@

.venv/.dev: .venv/.runtime requirements-dev.txt
	$(BIN)/python -m pip install -q -r requirements-dev.txt
	touch $@

# The fuzzer has wheels for few platforms, so it stays out of .venv and the requirements.
.fuzz/atheris-$(ATHERIS): | .venv/.dev
	$(BIN)/python -m pip install -q --no-deps --target $@ atheris==$(ATHERIS)

node_modules: package-lock.json
	npm ci --no-audit --no-fund
	touch $@
