# Needs only Python 3.11 or later, and make. Everything is installed into $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PLUGINS := $(wildcard plugins/rplfit-*)

.PHONY: demo test lint sanitize windows docs guides paper bench

demo: $(VENV)/.core
	mkdir -p build
	$(BIN)/rplfit sample --exponent 0.7 --xmax 1000 -n 5000 --seed 1 -o build/sizes.txt
	$(BIN)/rplfit fit build/sizes.txt --bootstrap 999 --seed 1 --plot build/demo.png --plot-kind density
	@echo "The plot is in build/demo.png"

test: $(VENV)/.test
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	mkdir -p build
	$(BIN)/python rplfit/kernel/build.py build/strict.so -Wall -Wextra -Wpedantic -Wconversion -Werror

# The kernel's tests, on a copy that stops at any bad use of memory or undefined behaviour. Needs gcc.
sanitize: $(VENV)/.test $(VENV)/.lint
	rm -rf build/sanitized && mkdir -p build/sanitized && cp -R rplfit tests build/sanitized
	$(BIN)/python rplfit/kernel/build.py build/sanitized/rplfit/kernel/power-law.so \
		-g -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
	cd build/sanitized && LD_PRELOAD=$$(cc -print-file-name=libasan.so) \
		ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc $(abspath $(BIN))/python -m pytest -q \
		--capture=sys -c /dev/null --rootdir . --noconftest tests/engine/test_kernel.py

# The tests, on the wheel for Windows under Wine. Needs wine and micromamba. TESTS chooses some.
windows: $(VENV)/.core
	PYTHON=$(BIN)/python tests/windows.sh $(TESTS)

# Any warning is an error. The pages of the API reference are generated anew each time.
docs: $(VENV)/.docs
	rm -rf build/docs docs/reference/api
	$(BIN)/python -m sphinx --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees docs build/docs
	@echo "The manual is in build/docs/index.html"

# Run the guides, and write what they print and draw into docs/. See docs/data.md for their data.
guides: $(VENV)/.core
	$(BIN)/python -m tests.docs.guides

paper: $(VENV)/.core
	$(BIN)/python examples/paper.py build/paper

bench: $(VENV)/.bench
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/accuracy.py

$(VENV)/.core: pyproject.toml rplfit/kernel/power_law.c rplfit/kernel/build.py
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(VENV)/.test: $(VENV)/.core $(wildcard plugins/*/pyproject.toml plugins/*/*.py)
	$(BIN)/python -m pip install --quiet -e ".[test]" $(addprefix ./,$(PLUGINS))
	touch $@

$(VENV)/.lint $(VENV)/.docs $(VENV)/.bench: $(VENV)/.%: $(VENV)/.core
	$(BIN)/python -m pip install --quiet -e ".[$*]"
	touch $@
