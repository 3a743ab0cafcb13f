PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: demo test lint model

demo: $(INSTALLED)
	$(BIN)/gnn-er predict examples/reports.csv --out result --show

# A process for each core, with one thread each. The tests of a file stay together, so that its fixtures are made once.
test: $(INSTALLED)
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses logical --dist loadfile

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Retrain the default model, on simulation alone.
model: $(INSTALLED)
	$(BIN)/gnn-er simulate --families 5000 --seed 0 --out runs/train
	$(BIN)/gnn-er simulate --families 300 --seed 1 --out runs/valid
	$(BIN)/gnn-er simulate --families 800 --kind duplicates --seed 2 --out runs/train-duplicates
	$(BIN)/gnn-er simulate --families 60 --kind duplicates --seed 3 --out runs/valid-duplicates
	$(BIN)/gnn-er simulate --families 12000 --kind excerpts --seed 4 --out runs/train-excerpts
	$(BIN)/gnn-er simulate --families 600 --kind excerpts --seed 5 --out runs/valid-excerpts
	$(BIN)/gnn-er simulate --families 3000 --kind trees --seed 6 --out runs/train-trees
	$(BIN)/gnn-er simulate --families 200 --kind trees --seed 7 --out runs/valid-trees
	$(BIN)/gnn-er simulate --families 2000 --kind interviews --seed 8 --out runs/train-interviews
	$(BIN)/gnn-er simulate --families 300 --kind interviews --seed 9 --out runs/valid-interviews
	OMP_NUM_THREADS=1 $(BIN)/gnn-er train runs/train* $$(printf -- '--valid %s ' runs/valid*) \
		--from scratch --config configs/pretrain.yaml --out checkpoints/default

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	$(BIN)/python -m compileall -q gnn_er  # as pip does for any install but an editable one
	touch $@
