PYTHON ?= python3
BIN := .venv/bin
PACKAGES := common network generation solve flows
UNATTENDED := tests/flows/test_unattended.py tests/flows/engine/test_recovery.py
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: run test test-unattended test-lowest lint format docs bench

run: .venv/.run
	$(BIN)/ridelab run demo

# The tests start many processes, each of which would otherwise compile the source where bytecode is not written.
# With worksteal, the two processes begin far apart, so they seldom compile the same kernel, and they end together.
test: .venv/.dev
	$(BIN)/python -m compileall -q $(PACKAGES)
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist worksteal $(addprefix --ignore ,$(UNATTENDED))

# Schedules, clusters, crashes and full disks, with real processes.
test-unattended: .venv/.dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile $(UNATTENDED)

# The tests on the oldest release of each dependency that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv --clear build/lowest
	$(PYTHON) tests/support/lowest_versions.py > build/lowest/constraints.txt
	build/lowest/bin/python -m pip install --quiet --constraint build/lowest/constraints.txt --editable '.[dev,dask]'
	NUMBA_CACHE_DIR=$(CURDIR)/build/lowest/kernels build/lowest/bin/pytest --numprocesses 2 --dist loadfile

# mypy cannot follow setuptools' package-dir, so it reads the packages through links.
lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p .venv/typing/ridelab
	for package in $(PACKAGES); do ln -sfn ../../../$$package .venv/typing/ridelab/$$package; done
	MYPYPATH=.venv/typing $(BIN)/mypy -p ridelab

format: .venv/.dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

docs: .venv/.run
	$(BIN)/python -c 'from ridelab.flows.study.reference import settings_page; print(settings_page(), end="")' > docs/settings.md

# make bench ONLY="skims evaluator" runs some of them.
bench: .venv/.bench
	PYTHONPATH=tests/support $(BIN)/python tests/benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable .
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable '.[dev,dask]'
	touch $@ .venv/.run

.venv/.bench: .venv/.dev
	$(PIP) --editable '.[bench]'
	touch $@
