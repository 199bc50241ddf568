PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint lowest bench

run: .venv/run.stamp
	$(BIN)/sclaed app $(ARGS)

test: .venv/test.stamp
	$(BIN)/python -m pytest $(ARGS)

lint: .venv/test.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# A short test on the lowest versions that pyproject.toml allows.
LOWEST_TESTS := tests/runs/test_examples.py tests/cli tests/readers tests/exports tests/grid/test_layout.py \
	tests/runs/test_sweep.py::test_a_dask_cluster_changes_nothing \
	tests/pages/test_what_if.py::test_a_split_grid_is_named_and_the_change_can_be_taken_back

lowest: .venv-lowest/stamp
	.venv-lowest/bin/python -m pytest $(LOWEST_TESTS) $(ARGS)

# The peers hold some packages at other versions, so they get an environment of their own.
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
