PYTHON ?= python3
OLDEST_PYTHON ?= python3.10
JOBS ?= 2
VENV := .venv
BIN := $(VENV)/bin
OLDEST := build/oldest
CXX_FILES = $(shell find include src test benchmarks -name '*.[ch]pp' 2>/dev/null)
BENCH := OMP_NUM_THREADS=1
# Python compiles the few modules that it imports, which takes less time than compiling them all.
INSTALL := pip install -q --no-compile --disable-pip-version-check
# Prints what pyproject.toml needs to build and to run, with the extras that are named or else with
# all, so that one list serves pip and make.
REQUIREMENTS := import sys, tomli; p = tomli.load(open("pyproject.toml", "rb")); \
	extras = p["project"]["optional-dependencies"]; \
	print(*p["build-system"]["requires"], *p["project"]["dependencies"], \
	*sum(map(extras.get, sys.argv[1:] or extras), []), sep="\n")
OLDEST_TESTS := test/test_imports.py test/demos test/control/test_lqt.py test/control/test_check.py \
	test/report/test_report.py test/ros/test_buttons.py test/ros2_control/test_descriptions.py
OLDEST_LEARNING := test/guide/test_storage.py test/cli test/learning/test_joint.py test/ros/test_end_to_end.py

site = $(shell $1/bin/python -c "import sysconfig; print(sysconfig.get_path('purelib'))")
configure = $1/bin/cmake -S . -G Ninja --log-level=ERROR -Wno-dev -Wno-deprecated \
	-DPOE_CONTROL_ROS=OFF -DPOE_CONTROL_TESTS=ON -DPython3_EXECUTABLE=$(abspath $1/bin/python) \
	-DCMAKE_PREFIX_PATH="$(call site,$1)/cmeel.prefix;$(call site,$1)"

export PATH := $(abspath $(BIN)):$(PATH)

.PHONY: bench build clean demo experiments lint modules sanitize test
.PHONY: oldest-modules test-oldest test-oldest-without-torch

# `make demo DEMO=--poses` teaches by separate poses.
demo: modules
	$(BIN)/poe-control demo -o demo_output $(DEMO)

test: build
	$(BIN)/pytest -n $(JOBS) --dist loadfile

# The law's C++ tests, under the address and undefined-behaviour sanitizers, then the thread one.
sanitize: sanitize-address sanitize-thread
sanitize-address: SANITIZERS = address,undefined
sanitize-thread: SANITIZERS = thread
sanitize-%: build
	$(call configure,$(VENV)) -B build/$* -DCMAKE_BUILD_TYPE=None -DPOE_CONTROL_SANITIZERS=$(SANITIZERS)
	$(BIN)/cmake --build build/$* -j $(JOBS) --target law_real_time law_fuzz
	POE_CONTROL_BUILD=build/$* $(BIN)/pytest test/law/test_programs.py

lint: $(VENV)/installed
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/clang-format --dry-run --Werror $(CXX_FILES)

# All that the tests need: every extra, and the law's C++ tests.
build: $(VENV)/installed modules
	$(BIN)/cmake --build build/make -j $(JOBS)

# The package is linked into the environment, and its modules are compiled in place.
modules: $(VENV)/installed-for-demo
	$(call configure,$(VENV)) -B build/make -DPOE_CONTROL_WERROR=ON
	$(BIN)/cmake --build build/make -j $(JOBS) --target _law _algebra _kinematics
	$(BIN)/cmake --install build/make --prefix . --component python

$(VENV)/installed-for-demo: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/$(INSTALL) tomli
	$(BIN)/python -c '$(REQUIREMENTS)' ros sim > $(VENV)/requirements.txt
	$(BIN)/$(INSTALL) torch==2.13.0 -r $(VENV)/requirements.txt
	POE_CONTROL_SKIP_CMAKE=1 $(BIN)/$(INSTALL) --no-deps --no-build-isolation -e .
	touch $@

$(VENV)/installed: $(VENV)/installed-for-demo
	$(BIN)/python -c '$(REQUIREMENTS)' > $(VENV)/requirements.txt
	$(BIN)/$(INSTALL) -r $(VENV)/requirements.txt
	touch $@

# The main paths on Python 3.10, with the libraries of Ubuntu 22.04.
test-oldest: oldest-modules $(OLDEST)/installed-torch
	PYTHONPATH=$(CURDIR) $(OLDEST)/bin/pytest -n $(JOBS) --dist loadfile $(OLDEST_TESTS) $(OLDEST_LEARNING)

test-oldest-without-torch: oldest-modules
	PYTHONPATH=$(CURDIR) $(OLDEST)/bin/pytest -n $(JOBS) --dist loadfile $(OLDEST_TESTS)

oldest-modules: $(OLDEST)/installed
	PATH=$(abspath $(OLDEST)/bin):$$PATH $(call configure,$(OLDEST)) -B $(OLDEST)/make
	$(OLDEST)/bin/cmake --build $(OLDEST)/make -j $(JOBS) --target _law _algebra _kinematics
	$(OLDEST)/bin/cmake --install $(OLDEST)/make --prefix . --component python

# PyPI's pinocchio asks for numpy 2, and works with 1.21. So the old versions come in a second step.
$(OLDEST)/installed: pyproject.toml test/oldest.txt
	test -x $(OLDEST)/bin/python || PYENV_VERSION=3.10 $(OLDEST_PYTHON) -m venv $(OLDEST)
	$(OLDEST)/bin/$(INSTALL) --upgrade pip tomli hypothesis pytest pytest-xdist trustme
	$(OLDEST)/bin/python -c '$(REQUIREMENTS)' ros sim pilot | grep -v ^torch > $(OLDEST)/requirements.txt
	$(OLDEST)/bin/$(INSTALL) -r $(OLDEST)/requirements.txt
	$(OLDEST)/bin/$(INSTALL) --no-deps -r test/oldest.txt
	touch $@

$(OLDEST)/installed-torch: $(OLDEST)/installed
	$(OLDEST)/bin/$(INSTALL) 'torch==2.2.*'
	touch $@

# Peers are no dependency of the product, so they get environments of their own.
bench: build build/peers/installed build/gmmvi/installed
	for name in tick lqt fixture_step guide_node page startup reading learning relearning projection motions_cost; do \
		$(BENCH) $(BIN)/python benchmarks/$$name.py || exit; done
	$(BENCH) build/peers/bin/python benchmarks/kinematics.py
	$(BENCH) $(BIN)/python benchmarks/variational.py --gmmvi build/gmmvi/bin/python

experiments: build build/peers/installed
	$(BENCH) build/peers/bin/python -m benchmarks.paper
	$(BENCH) $(BIN)/python benchmarks/discovery.py
	$(BENCH) $(BIN)/python benchmarks/statements.py ../shared/data
	$(BENCH) $(BIN)/python benchmarks/motions.py
	$(BENCH) $(BIN)/python benchmarks/careless_hand.py
	test ! -d ../shared/data || $(BENCH) build/peers/bin/python benchmarks/motions_peers.py ../shared/data

build/peers/installed: $(VENV)/installed
	$(PYTHON) -m venv --without-pip $(@D)
	echo "import site; site.addsitedir('$(call site,$(VENV))')" > $$(echo $(@D)/lib/*/site-packages)/product.pth
	$(@D)/bin/python -m pip install -q pytorch-kinematics scikit-learn zuko gmr movement_primitives
	touch $@

build/gmmvi/installed:
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install -q 'tensorflow-cpu==2.15.*' 'tensorflow-probability==0.23.*' 'numpy<2' \
		matplotlib mergedeep psutil pyyaml scipy
	$(@D)/bin/pip install -q --no-deps gmmvi
	touch $@

clean:
	rm -rf build dist poe_control/*.so
