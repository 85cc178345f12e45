# Every target does its own set-up. Needs Python 3.10 or later with venv, and a C++ compiler.

PYTHON ?= python3
BENCHMARKS ?= accuracy collision execution manipulation speed
VENV := $(CURDIR)/.venv
BIN := .venv/bin
INTERFACES := CMakeLists.txt package.xml pyproject.toml setup.py $(wildcard action/* cmake/* msg/* srv/*)
SOURCES := $(INTERFACES) $(shell find config launch lfd_gp_ros -type f -not -name '*.pyc')
PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

# ROS comes as wheels here, and must not mix with one that the shell has sourced.
unexport PYTHONPATH LD_LIBRARY_PATH CMAKE_PREFIX_PATH COLCON_PREFIX_PATH RMW_IMPLEMENTATION
unexport ROS_DISTRO _ROS_WHEELS_BOOTSTRAP_COMPLETE
export AMENT_PREFIX_PATH := $(VENV)
export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST
export ROS_LOCALHOST_ONLY := 1

.PHONY: demo demo-pick install test test-quick lint docs test-colcon test-install test-oldest benchmarks clean
.NOTPARALLEL:

demo: install
	$(BIN)/lfd-gp demo --output demo_output

# control_msgs and tf2_msgs have no wheels, so they are generated as for the tests.
demo-pick: install .venv/with-simulation
	$(BIN)/python -m test.interfaces $(BIN)/lfd-gp demo --pick --output demo_output

install: .venv/installed

test: .venv/interfaces lint
	$(PYTEST)

test-quick: .venv/interfaces lint
	$(PYTEST) -m "not live and not slow"

lint: .venv/with-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/with-docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs build/docs
	@echo "The manual is build/docs/index.html"

test-colcon: .venv/pyvenv.cfg
	.ci/colcon-build

test-install: install
	.ci/pip-install dist/*.whl

test-oldest:
	.ci/oldest-versions

benchmarks: .venv-benchmarks/installed
	AMENT_PREFIX_PATH=$(VENV)-benchmarks .venv-benchmarks/bin/python -m benchmarks $(BENCHMARKS)

clean:
	rm -rf .venv .venv-benchmarks .venv-oldest build demo_output dist lfd_gp_ros.egg-info

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet tomli

.venv/installed: .venv/pyvenv.cfg $(SOURCES)
	@echo "Building the ROS interfaces; this takes a few minutes."
	rm -rf dist
	$(BIN)/pip wheel --quiet --no-deps --wheel-dir dist .
	$(BIN)/pip install --quiet dist/*.whl
	$(BIN)/pip install --quiet --force-reinstall --no-deps dist/*.whl
	touch $@ .venv/interfaces

# Tests run the checkout, and take only the generated messages from the installed package.
.venv/interfaces: .venv/pyvenv.cfg $(INTERFACES)
	$(MAKE) install

# An extra's packages, with the build's: tests also compile interfaces.
.venv/with-%: .venv/pyvenv.cfg pyproject.toml
	$(BIN)/python .ci/requirements.py $* > $@.txt
	$(BIN)/pip install --quiet --requirement $@.txt
	touch $@

# Meta-World pins an old MuJoCo, and pip cannot put that over a new one.
.venv-benchmarks/installed: .venv/interfaces
	$(PYTHON) -m venv .venv-benchmarks
	$(BIN)/python .ci/requirements.py benchmarks > $@.txt
	.venv-benchmarks/bin/pip install --quiet --requirement $@.txt
	.venv-benchmarks/bin/pip install --quiet --force-reinstall --no-deps dist/*.whl
	touch $@
