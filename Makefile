PYTHON ?= python3
PYTHON310 ?= python3.10
BIN := .venv/bin
INSTALLED := .venv/.installed
PIP := -m pip install --quiet --disable-pip-version-check

.PHONY: setup demo test test-slow test-tools test-board test-arm test-gnuradio test-peers test-image test-install fuzz bench cost docs manual lint

setup: $(INSTALLED)

$(INSTALLED): pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python $(PIP) -e '.[dev,docs]'
	touch $@

demo: setup
	$(BIN)/indexmod build tcsm

test: setup
	$(BIN)/pytest -n 2

test-slow: setup build/board/.installed
	$(BIN)/pytest -n 2 -m 'slow and not board'
	build/board/bin/pytest -n 2 -m 'slow and board'

# Apart from `test`, because these need Icarus Verilog and tclsh, and a missing tool fails a test.
test-tools: setup
	$(BIN)/pytest -n 2 -m '(icarus or tcl) and not slow'

# pynq holds NumPy below 2, so it has an environment of its own.
build/board/.installed: pyproject.toml
	$(PYTHON) -m venv build/board
	build/board/bin/python $(PIP) --no-compile -e '.[board,dev]'
	touch $@

test-board: build/board/.installed
	build/board/bin/pytest -n 2 -m 'board and not slow'

test-arm: setup
	$(BIN)/pytest -m 'arm and not slow'

# apt install gnuradio, or set GNURADIO_PYTHON to a Python that has it.
test-gnuradio: setup
	$(BIN)/pytest -n 2 -m gnuradio

# The packages of the PYNQ 3 images: no HDL tools and no Numba, so the overlays are made beforehand.
build/image/.installed: pyproject.toml
	$(PYTHON310) -m venv build/image
	build/image/bin/python $(PIP) numpy==1.21.5 pynq==3.0.1 pydantic==1.9.1 'pycparser<3' 'typer<0.29' tomlkit rich \
		matplotlib jinja2 loky cloudpickle filelock platformdirs lazy-loader pytest pytest-xdist hypothesis scipy
	build/image/bin/python $(PIP) --no-deps -e .
	touch $@

test-image: setup build/image/.installed
	PYTHONPATH=tests $(BIN)/python -m support.boards build/image/overlays
	INDEXMOD_TEST_OVERLAYS=build/image/overlays build/image/bin/pytest -n 2 -m 'not slow and not numba' \
		tests/golden tests/board/test_driver.py tests/sim/montecarlo/test_montecarlo.py tests/sim/montecarlo/test_results.py

# It needs python3.10, python3.11 and python3.13, and installs the last commit as well as a wheel.
test-install: setup
	$(BIN)/pytest -m install

FUZZ_SECONDS ?= 120
fuzz: setup
	$(BIN)/python $(PIP) atheris
	mkdir -p build/fuzz
	$(BIN)/python tests/support/parsers.py -max_total_time=$(FUZZ_SECONDS) -max_len=80 -timeout=20 \
		-seed=1 -artifact_prefix=build/ build/fuzz

cost: setup
	$(BIN)/python -m indexmod.scripts.benchmarks.cores docs/reference/cost.md

# The peers are no dependency of the package. For those in C++: apt install libvolk2-dev libitpp-dev libfec-dev
build/peers/.installed:
	$(PYTHON) -m venv build/peers
	build/peers/bin/python $(PIP) imtoolkit komm numba pandas sympy scipy tqdm sionna-no-rt
	touch $@

test-peers: setup build/peers/.installed
	$(BIN)/pytest -m peers

bench: setup build/peers/.installed
	$(BIN)/python -m indexmod.scripts.benchmarks.speed build/peers/bin/python
	$(BIN)/python -m indexmod.scripts.benchmarks.detectors build/peers/bin/python
	$(BIN)/python -m indexmod.scripts.benchmarks.waveforms
	$(BIN)/python -m indexmod.scripts.benchmarks.presets
	$(BIN)/python -m indexmod.scripts.benchmarks.stim_scaling
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m indexmod.scripts.benchmarks.long_blocks
	$(BIN)/python -m indexmod.scripts.benchmarks.ldpc_loading
	$(BIN)/python -m indexmod.scripts.benchmarks.docs_tables radio.speed

docs: setup
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --doctree-dir build/doctrees docs build/docs

manual: setup
	$(BIN)/python -m indexmod.scripts.manual.figures
	$(BIN)/python -m indexmod.scripts.benchmarks.docs_tables keys support interfaces headlines \
		shell.frame shell.registers tester.registers \
		radio.pulses radio.ports radio.report radio.registers > /dev/null

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
