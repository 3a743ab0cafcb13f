PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: demo test lint model

demo: $(INSTALLED)
	$(BIN)/gnn-er predict examples/reports.csv --out result --show

test: $(INSTALLED)
	$(BIN)/pytest

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Retrain the default model, on simulation alone.
model: $(INSTALLED)
	$(BIN)/gnn-er simulate --families 7000 --seed 0 --out runs/train
	$(BIN)/gnn-er simulate --families 700 --seed 1 --out runs/valid
	$(BIN)/gnn-er train runs/train --valid runs/valid --config configs/pretrain.yaml --out checkpoints/default

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@
