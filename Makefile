PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo wheel test-fast test test-clusters lint
install: .venv/installed

$(BIN)/python:
	$(PYTHON) -m venv .venv

# The package alone.
.venv/usable: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# With the development tools and every extra.
.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev,cluster,ortools,pyvrp,tune,vroom]"
	touch $@ .venv/usable

# With the compiled kernels, into dist/.
wheel: install
	$(BIN)/python tools/build_wheel.py

demo: .venv/usable
	$(BIN)/vrpp-bench compile
	$(BIN)/vrpp-bench run demo

# All that needs no Ray. Tests over many random cases take a sample of them.
test-fast: install
	VRPP_FAST_TESTS=1 $(BIN)/pytest -q -n 3 --dist worksteal --ignore tests/integration

# The files run in their own order, which puts the slow integration tests first. Compiled code has no bounds
# checks, so the kernels' tests run in a build that has them. They take the time in which the others wait for Ray.
test: install
	NUMBA_BOUNDSCHECK=1 nice -n 5 $(BIN)/pytest -q -p no:cacheprovider -m kernel & kernels=$$!; \
	$(BIN)/pytest -q -n 2 --dist loadfile --no-loadscope-reorder -m "not kernel" --ignore tests/integration/clusters; \
	others=$$?; wait $$kernels && exit $$others

# Several hosts, SLURM and S3, all inside this machine. They need root, and skip what it does not have.
# They spend much time waiting, so three share two cores.
test-clusters: install
	$(BIN)/pytest -q -n 3 --dist worksteal tests/integration/clusters

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
