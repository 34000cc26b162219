PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
SITE = $(shell $(BIN)/python -c "import sysconfig; print(sysconfig.get_path('purelib'))")
CXX_FILES = $(shell find include src test benchmarks -name '*.[ch]pp' 2>/dev/null)
# Prints what pyproject.toml needs to build and to run, so that one list serves pip and make.
REQUIREMENTS := import tomli; p = tomli.load(open("pyproject.toml", "rb")); \
	print(*p["build-system"]["requires"], *p["project"]["dependencies"], \
	*sum(p["project"]["optional-dependencies"].values(), []), sep="\n")
CONFIGURE = $(BIN)/cmake -S . -G Ninja --log-level=ERROR -Wno-dev -Wno-deprecated \
	-DPOE_CONTROL_ROS=OFF -DPOE_CONTROL_TESTS=ON -DPython3_EXECUTABLE=$(abspath $(BIN)/python) \
	-DCMAKE_PREFIX_PATH="$(SITE)/cmeel.prefix;$(SITE)"
BENCH := OMP_NUM_THREADS=1

export PATH := $(abspath $(BIN)):$(PATH)

.PHONY: bench experiments demo test lint build clean sanitize

demo: build
	$(BIN)/poe-control demo -o demo_output

test: build
	$(BIN)/pytest

# The law's C++ tests, under the address and undefined-behaviour sanitizers, then the thread one.
sanitize: sanitize-address sanitize-thread
sanitize-address: SANITIZERS = address,undefined
sanitize-thread: SANITIZERS = thread
sanitize-%: build
	$(CONFIGURE) -B build/$* -DCMAKE_BUILD_TYPE=None -DPOE_CONTROL_SANITIZERS=$(SANITIZERS)
	$(BIN)/cmake --build build/$* -j 2 --target law_real_time law_fuzz
	POE_CONTROL_BUILD=build/$* $(BIN)/pytest test/law/test_programs.py

lint: $(VENV)/installed
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/clang-format --dry-run --Werror $(CXX_FILES)

build: $(VENV)/installed
	$(CONFIGURE) -B build/make -DPOE_CONTROL_WERROR=ON
	$(BIN)/cmake --build build/make -j 2
	$(BIN)/cmake --install build/make --prefix . --component python

# The package is linked into the environment, and `build` compiles its modules in place.
$(VENV)/installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q torch==2.13.0 tomli
	$(BIN)/python -c '$(REQUIREMENTS)' > $(VENV)/requirements.txt
	$(BIN)/pip install -q -r $(VENV)/requirements.txt
	POE_CONTROL_SKIP_CMAKE=1 $(BIN)/pip install -q --no-deps --no-build-isolation -e .
	touch $@

# Peers are no dependency of the product, so they get environments of their own.
bench: build build/peers/installed build/gmmvi/installed
	for name in tick lqt fixture_step guide_node startup reading learning relearning projection motions_cost; do \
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
	echo "import site; site.addsitedir('$(SITE)')" > $$(echo $(@D)/lib/*/site-packages)/product.pth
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
