PYTHON ?= python3
BIN := .venv/bin
# Versions that are known to work together. Where there are none, or they do not fit, pip chooses.
PINS := constraints/$(shell $(PYTHON) -c "import sys; print('python%d.%d' % sys.version_info[:2])").txt

.PHONY: demo test test-recipes lint benchmark completions constraints

demo: .venv/installed
	$(BIN)/breathkit demo breathkit-demo

test: .venv/installed
	$(BIN)/python -m compileall -q breathkit
	$(BIN)/python -m pytest -q -n auto --dist worksteal --ignore tests/test_recipes.py --ignore tests/model_building

test-recipes: .venv/installed
	$(BIN)/python -m pytest -q -n auto --dist worksteal tests/model_building tests/test_recipes.py

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/installed
	for name in featurize speech predict evaluate scale night monitoring review embedding; do \
	  $(BIN)/python -m tests.benchmarks.$$name || exit; \
	done

completions: .venv/installed
	$(BIN)/breathkit completions bash > completions/breathkit.bash
	$(BIN)/breathkit completions zsh > completions/_breathkit
	$(BIN)/breathkit completions fish > completions/breathkit.fish

constraints: .venv/installed
	$(BIN)/python -m pip freeze --exclude-editable | grep == | grep -viE '^(nvidia|triton|cuda)' | sed 's/+.*//' > $(PINS)

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]' $(if $(wildcard $(PINS)),--constraint $(PINS)) || \
	  $(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@
