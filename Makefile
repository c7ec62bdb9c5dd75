PYTHON ?= python3
# Timeflux's pin of NumPy 1 is kept where Python allows. NUMPY=1 or 2 makes an environment of its own.
NUMPY := auto
VENV := $(if $(filter auto,$(NUMPY)),.venv,.venv-numpy$(NUMPY))
BIN := $(VENV)/bin
INSTALL := $(PYTHON) tools/install.py $(VENV) --numpy $(NUMPY)
SOURCE_PACKAGES := analysis cli core dsp earlier intake models nodes offline runtime simulation stimuli storage views
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install install-dev demo test test-slow lint wheel-check wine-check bench

install: $(VENV)/installed

install-dev: $(VENV)/installed-dev

demo: install
	$(BIN)/fuzzyflux run p300 -e SOURCE=sim -e CALIBRATION=50 -e DURATION=85

# Twice as many workers as CI has cores, since live sessions mostly wait.
PYTEST := $(BIN)/pytest -n 4 --dist loadgroup --no-loadscope-reorder
SLOW := -m slow

test: $(VENV)/installed-dev
	$(PYTEST) -m 'not slow'

test-slow: $(VENV)/installed-dev
	$(PYTEST) $(SLOW)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p $(VENV)/typed && ln -sfn "$(CURDIR)" $(VENV)/typed/fuzzyflux
	cd $(VENV)/typed && ../bin/mypy --config-file fuzzyflux/pyproject.toml $(SOURCE_PACKAGES:%=-p fuzzyflux.%)
	$(BIN)/lint-imports --no-cache

wheel-check: $(VENV)/installed-dev
	bash .ci/wheel-check $(BIN)/python

wine-check: $(VENV)/installed-dev
	$(BIN)/python -m tests.wine.run

bench: $(VENV)/installed-dev .venv-stock/installed
	$(INSTALL) --editable '.[bench]'
	$(BIN)/python -m benchmarks.latency
	$(BIN)/python -m benchmarks.chunks
	$(BIN)/python -m benchmarks.commands
	$(if $(DISPLAY),,xvfb-run -a) $(BIN)/python -m benchmarks.load
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.alignment
	$(BIN)/python -m benchmarks.kills
	$(BIN)/python -m benchmarks.p300_accuracy
	$(BIN)/python -m benchmarks.p300_calibration
	$(BIN)/python -m benchmarks.true_rules
	$(BIN)/python -m benchmarks.speller
	$(BIN)/python -m benchmarks.study
	$(BIN)/python -m benchmarks.seizures
	$(BIN)/python -m benchmarks.continuous
	$(BIN)/python -m benchmarks.fuzzy_models
	$(BIN)/python -m benchmarks.alertness
	$(BIN)/python -m benchmarks.other_papers
	$(BIN)/python -m benchmarks.chair_stop

# Stock Timeflux's LSL node does not import with the pylsl that we need.
.venv-stock/installed:
	$(PYTHON) tools/install.py .venv-stock --numpy $(NUMPY) timeflux==0.17.2 timeflux-dsp pylsl==1.16.2
	@touch $@

# The module says why. The file sorts after the one that makes the package importable.
MEND_PYTHON = [ ! -d $(VENV)/lib/python3.12 ] || \
  echo 'import fuzzyflux.cli._queue_logging' >$(VENV)/lib/python3.12/site-packages/fuzzyflux.pth

$(VENV)/installed: pyproject.toml
	$(INSTALL) --editable .
	@$(MEND_PYTHON)
	@touch $@

$(VENV)/installed-dev: pyproject.toml
	$(INSTALL) --editable '.[dev]'
	@$(MEND_PYTHON)
	@touch $@ $(VENV)/installed
