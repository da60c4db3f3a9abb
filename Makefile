PYTHON ?= python3
VENV ?= .venv
NEWEST ?= python3
BIN := $(VENV)/bin
CORE := $(addprefix tests/,model kernels solve simulation perturbation batches cli test_stored.py)

.PHONY: demo test test-slow test-newest lint benchmark

demo: $(VENV)/installed
	mkdir -p output
	$(BIN)/mtbejax simulate rems public-consumption --plot output/public-consumption.png

test: $(VENV)/installed
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow"

test-slow: $(VENV)/installed
	$(BIN)/pytest -n 2 --dist loadfile -m slow

test-newest:
	$(NEWEST) -m venv --clear .venv-newest
	.venv-newest/bin/python -m pip install --quiet --editable ".[test]"
	.venv-newest/bin/pytest -n 2 --dist loadfile -m "not slow" $(CORE)

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --editable ".[benchmark]"
	$(BIN)/python benchmarks/run.py

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[test,lint]"
	touch $@
