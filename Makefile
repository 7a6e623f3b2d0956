# `make run` and `make test` each set up all that they need, in .venv.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
CASE ?= cases/report
KERNELS := pyproject.toml setup.py $(wildcard ext/*)

VARIANTS := test-checked test-sanitized test-serial test-oldest

.PHONY: run test test-windows lint clean validation $(VARIANTS)

run: $(VENV)/installed
	$(BIN)/toro run $(CASE)

test: $(VENV)/installed $(VENV)/has-test
	OPENBLAS_NUM_THREADS=1 $(TEST_ENV) $(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=worksteal

# The command-line tests on a Windows wheel, under wine.
test-windows:
	.ci/windows $(PYTHON) tests/cli tests/api tests/io/folders tests/report/test_writing.py tests/studies/test_workers.py

# The tests on other builds, each in a copy of its own.
SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=undefined
test-checked: BUILD_ENV = TORO_CHECKED=1
test-sanitized: BUILD_ENV = TORO_CHECKED=1 TORO_OPENMP=1 CFLAGS="$(SANITIZE)" LDFLAGS="$(SANITIZE)" \
	TEST_ENV="ASAN_OPTIONS=detect_leaks=0 LD_PRELOAD=$$($(CC) -print-file-name=libasan.so):$$($(CC) -print-file-name=libstdc++.so)"
test-serial: BUILD_ENV = TORO_OPENMP=0
test-oldest: BUILD_ENV = PIP_CONSTRAINT=$(abspath build/$@/oldest.txt)

$(VARIANTS):
	rm -rf build/$@ && mkdir -p build/$@
	cp -R $(filter-out build dist %.egg-info,$(wildcard *)) build/$@
	rm -f build/$@/toro/_ext/*.so
	grep -oE '"[A-Za-z-]+>=[0-9.]+"' pyproject.toml | tr -d '"' | sed 's/>=/==/' | sort -u > build/$@/oldest.txt
	$(BUILD_ENV) $(MAKE) -C build/$@ test

lint: $(VENV)/installed $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

validation: $(VENV)/installed
	$(BIN)/python validation/update_page.py

clean:
	rm -rf $(VENV) build dist *.egg-info toro/_ext/*.so

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "toro needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: $(KERNELS) | $(BIN)/python
	@echo "Installing the dependencies and compiling the kernels, which takes a minute or two"
	$(BIN)/pip install --quiet --editable .
	$(BIN)/python -m compileall -q toro
	touch $@

# The packages of one extra, without compiling the kernels again.
$(VENV)/has-%: pyproject.toml | $(VENV)/installed
	$(BIN)/python -c 'import tomli; print(*tomli.load(open("$<", "rb"))["project"]["optional-dependencies"]["$*"], sep="\n")' > $@.txt
	$(BIN)/pip install --quiet --requirement $@.txt
	mv $@.txt $@
