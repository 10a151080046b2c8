PYTHON ?= python3
BIN := .venv/bin

# The ROS wheels in .venv crash beside a sourced ROS install, so its paths stay out.
unexport PYTHONPATH LD_LIBRARY_PATH AMENT_PREFIX_PATH RMW_IMPLEMENTATION

# Python 3.10 ends at numpy 2.2, whose type hints take a change of an array's shape for an error.
TYPES = $(if $(findstring Python 3.10.,$(shell $(BIN)/python -V)),@echo "mypy needs Python 3.11: skipped",$(BIN)/mypy)

.PHONY: setup demo test benchmark

setup: .venv/.installed

.venv/.installed: setup.py
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[sim,dev]" || { \
		echo "Trying again without the ROS wheels: all but the nodes will run."; \
		$(BIN)/pip install --quiet --editable ".[dev]"; }
	touch $@

demo: setup
	$(BIN)/uav-wpcn sim nine_users

test: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(TYPES)
	$(BIN)/pytest --numprocesses 2 --dist loadfile

benchmark: setup
	$(BIN)/python benchmarks/methods.py
