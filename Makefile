# Each target sets up what it needs in .venv. To use an environment of your own: make test BIN=path/to/bin
PYTHON ?= python3
BIN ?= .venv/bin
READY := $(if $(filter .venv/bin,$(BIN)),.venv/.ready)

.PHONY: core demo test lint docs figures wheels

demo: core
	$(BIN)/python experiments/demo.py demo

test: core
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4

# Compiles the C core, for this machine and as WebAssembly, if a source has changed.
core: $(READY)
	$(BIN)/python cqc/core/build.py

PLATFORMS := linux-x86_64 linux-arm64 darwin-x86_64 darwin-arm64 windows-x86_64 windows-arm64
wheels: $(READY)
	for platform in $(PLATFORMS); do CQC_PLATFORM=$$platform $(BIN)/python -m build --wheel --no-isolation || exit 1; done

# The JavaScript checks need Node 20 or later. `npm run format` applies the formatter.
lint: $(READY) node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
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
	$(MAKE) figure-sweep_speed figure-fountain figure-interval_coverage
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
