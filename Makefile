# Each target sets up what it needs in .venv. To use an environment of your own: make test BIN=path/to/bin
PYTHON ?= python3
BIN ?= .venv/bin
READY := $(if $(filter .venv/bin,$(BIN)),.venv/.ready)

.PHONY: core demo test sanitise lint docs figures wheels browsers

demo: core
	$(BIN)/python experiments/demo.py demo

test: core
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4

# The scanner in Firefox and WebKitGTK. On Debian it needs firefox-esr, webkit2gtk-driver and xvfb.
browsers: core
	$(BIN)/python -m pytest tests/web/other_browsers.py

# Compiles the C core, for this machine and as WebAssembly, if a source has changed.
core: $(READY)
	$(BIN)/python cqc/core/build.py

# The fuzzer and the core's tests, under AddressSanitizer and UBSan. Needs gcc. For a longer hunt: FUZZ="SEED ROUNDS".
# The seed comes from the commit, so that each one is fuzzed anew and a failure can be repeated.
FUZZ ?= $(shell printf %d 0x$$(git rev-parse --short=8 HEAD)) 60
C_SOURCES := $(wildcard cqc/core/src/*.c cqc/core/src/*/*.c)
C_HEADERS := $(wildcard cqc/core/src/*.h cqc/core/src/*/*.h)
C_FLAGS := -std=gnu17 -fno-math-errno -ffp-contract=off -Wall -Wextra -Wshadow -Werror -Wno-psabi -Icqc/core/src
SANITISED := gcc $(C_FLAGS) -Wno-clobbered -O2 -g1 -march=native -fPIC -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
sanitise: core
	$(MAKE) --jobs 2 build/sanitised/fuzz
	$(BIN)/python tests/core/fuzz_symbols.py | build/sanitised/fuzz $(FUZZ)
	CQC_CORE=build/sanitised/libcqc.so ASAN_OPTIONS=detect_leaks=0 \
		LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so.6)" \
		$(BIN)/python -m pytest tests/core

build/sanitised/fuzz: tests/core/fuzz.c build/sanitised/libcqc.so
	$(SANITISED) -o $@ $^ -lm

build/sanitised/libcqc.so: $(C_SOURCES:cqc/core/%.c=build/sanitised/%.o)
	$(SANITISED) -shared -o $@ $^

build/sanitised/%.o: cqc/core/%.c $(C_HEADERS)
	@mkdir -p $(@D)
	@$(SANITISED) -c -o $@ $<

PLATFORMS := linux-x86_64 linux-arm64 darwin-x86_64 darwin-arm64 windows-x86_64 windows-arm64
wheels: $(READY)
	for platform in $(PLATFORMS); do for project in . packaging/light; do \
		CQC_PLATFORM=$$platform $(BIN)/python -m build --wheel --no-isolation --outdir dist $$project || exit 1; done; done

# The JavaScript checks need Node 20 or later. `npm run format` applies the formatter.
lint: core node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(C_SOURCES) $(C_HEADERS) tests/core/*.c
	$(BIN)/clang-tidy --quiet $(C_SOURCES) tests/core/*.c -- $(C_FLAGS)
	npm run --silent lint

# Builds the manual into site/. A broken link, or a page that mkdocs.yml does not list, is an error.
docs: core
	$(BIN)/python -m mkdocs build --strict

# DATA names a folder with grids/, mono/ and raw-v6/, which the scripts that take them describe.
STUDIES := information thesis_limits thesis_clusters thesis_ber thesis_frr baselines ber_by_layer goodput open_questions colour_or_plain variants label_size stream_rate
figures: export OMP_NUM_THREADS = 1
figures: export OPENBLAS_NUM_THREADS = 1
figures: core
	$(MAKE) --jobs 2 $(addprefix figure-,shape_code $(STUDIES))
	$(MAKE) figure-sweep_speed figure-page_transfer figure-fountain figure-interval_coverage
ifdef DATA
	$(BIN)/python -m experiments.studies.fitted_channel "$(DATA)/grids"
	$(BIN)/python -m experiments.benchmarks.ean13 "$(DATA)/mono"
	$(BIN)/python -m experiments.studies.binarisation "$(DATA)/mono" "$(DATA)/raw-v6"
endif
	$(BIN)/python -m experiments.tables

figure-%: core
	$(BIN)/python -m experiments.$(if $(wildcard experiments/studies/$*.py),studies,benchmarks).$*

node_modules/.package-lock.json: package-lock.json
	npm ci --no-audit --no-fund

.venv/.ready: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --editable '.[dev]'
	touch $@
