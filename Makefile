PYTHON ?= python3
VENV ?= .venv
NEWEST ?= python3
BIN := $(VENV)/bin
# What leans most on JAX's own interfaces.
CORE := $(addprefix tests/,kernels model/test_trees.py solve/test_derivatives.py solve/test_paths.py \
  solve/test_steady.py perturbation/test_rules.py batches/test_batch.py estimation/test_filters.py \
  cli/test_start_up.py)

.PHONY: demo test test-slow test-long test-newest lint benchmark gpu-check

demo: $(VENV)/installed
	mkdir -p output
	$(BIN)/mtbejax simulate rems public-consumption --plot output/public-consumption.png

test: $(VENV)/installed
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow"

test-slow: $(VENV)/installed
	$(BIN)/pytest -n 2 --dist loadfile -m "slow and not long"

test-long: $(VENV)/installed
	$(BIN)/pytest -n 2 -m long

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

# XLA's compiler for CUDA has a folder of its own, so that nothing else looks for a GPU.
gpu-check: $(VENV)/installed
	version=$$($(BIN)/python -c "import jaxlib; print(jaxlib.__version__)") && cuda=$(VENV)/cuda-$$version && \
	{ test -d $$cuda || $(BIN)/python -m pip install --quiet --no-deps --target $$cuda \
	  jax-cuda12-plugin==$$version jax-cuda12-pjrt==$$version nvidia-cuda-nvcc-cu12; } && \
	PYTHONPATH=$$cuda TF_CPP_MIN_LOG_LEVEL=2 $(BIN)/python benchmarks/gpu_check.py

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[test,lint]"
	touch $@
