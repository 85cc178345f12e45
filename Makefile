# Every target does its own set-up. Needs Python 3.10 or later with venv, and a C++ compiler.

PYTHON ?= python3
VENV := $(CURDIR)/.venv
BIN := .venv/bin
SOURCES := CMakeLists.txt package.xml pyproject.toml setup.py \
	$(shell find action cmake config launch lfd_gp_ros msg srv -type f -not -name '*.pyc')

# ROS comes as wheels here, and must not mix with one that the shell has sourced.
unexport PYTHONPATH LD_LIBRARY_PATH CMAKE_PREFIX_PATH COLCON_PREFIX_PATH RMW_IMPLEMENTATION
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE
export AMENT_PREFIX_PATH := $(VENV)
export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST
export ROS_LOCALHOST_ONLY := 1

.PHONY: demo install test lint test-colcon test-install test-oldest benchmarks clean
.NOTPARALLEL:

demo: install
	$(BIN)/lfd-gp demo --output demo_output

install: .venv/installed

test: install lint
	$(BIN)/python -m pytest

lint: .venv/with-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test-colcon: .venv/with-test
	.ci/colcon-build

test-install: install
	.ci/pip-install

test-oldest:
	.ci/oldest-versions

benchmarks: install .venv/with-benchmarks
	$(BIN)/python -m benchmarks accuracy execution speed

clean:
	rm -rf .venv .venv-oldest build demo_output dist lfd_gp_ros.egg-info

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet tomli

.venv/installed: .venv/pyvenv.cfg $(SOURCES)
	@echo "Building the ROS interfaces; this takes a few minutes."
	rm -rf dist
	$(BIN)/pip wheel --quiet --no-deps --wheel-dir dist .
	$(BIN)/pip install --quiet dist/*.whl
	$(BIN)/pip install --quiet --force-reinstall --no-deps dist/*.whl
	touch $@

# An extra's packages, with the build's: tests also compile interfaces.
.venv/with-%: .venv/pyvenv.cfg pyproject.toml
	$(BIN)/python .ci/requirements.py $* > $@.txt
	$(BIN)/pip install --quiet --requirement $@.txt
	touch $@
