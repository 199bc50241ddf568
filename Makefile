PYTHON ?= python3
BIN := .venv/bin

# One worker for each core. A worker that runs out of tests takes over half of another's, so no long file is left to
# run alone at the end. Each worker starts its own browsers and servers. ARGS="-n0" runs the tests in one process.
PYTEST := -m pytest -n logical --dist worksteal

.PHONY: run test quick lint lowest bench

run: .venv/run.stamp
	$(BIN)/sclaed app $(ARGS)

test: .venv/test.stamp
	$(BIN)/python $(PYTEST) $(ARGS)

# The core's tests alone, without the repeated statistical trials of its certificates.
QUICK_TESTS := tests/core tests/risk tests/dispatch tests/methods --ignore=tests/risk/test_certificate_trials.py

quick: .venv/test.stamp
	$(BIN)/python $(PYTEST) $(QUICK_TESTS) $(ARGS)

lint: .venv/test.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# A short test on the lowest versions that pyproject.toml allows.
LOWEST_TESTS := tests/runs/test_examples.py tests/cli tests/readers tests/exports tests/grid/test_layout.py \
	tests/runs/test_sweep.py::test_a_dask_cluster_changes_nothing \
	tests/pages/test_what_if.py::test_a_split_grid_is_named_and_the_change_can_be_taken_back

lowest: .venv-lowest/stamp
	.venv-lowest/bin/python $(PYTEST) $(LOWEST_TESTS) $(ARGS)

# PyPSA and pandapower need other versions of some packages, so the benchmarks get an environment of their own.
bench: .venv-bench/stamp
	.venv-bench/bin/python -m benchmarks $(ARGS)

.venv/run.stamp: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -r requirements.txt -e .
	touch $@

.venv/test.stamp: .venv/run.stamp tests/requirements.txt
	$(BIN)/python -m pip install -r requirements.txt -r tests/requirements.txt
	touch $@

.venv-lowest/stamp: pyproject.toml tests/requirements.txt .ci/lowest.py
	$(PYTHON) -m venv .venv-lowest
	.venv-lowest/bin/python .ci/lowest.py > .venv-lowest/requirements.txt
	.venv-lowest/bin/python -m pip install -r .venv-lowest/requirements.txt -e .
	touch $@

.venv-bench/stamp: pyproject.toml
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install -e '.[bench]'
	touch $@
