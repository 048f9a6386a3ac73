PYTHON ?= python3
BIN = .venv/bin
HOT = $(wildcard certify/*.pxd equips/*/*.pxd)

.PHONY: demo test lint

demo: .venv/installed
	$(BIN)/equips solve proofs/critical-node.qlp --proof out.pf
	$(BIN)/equips-check proofs/critical-node.qlp out.pf

test: .venv/developing
	$(BIN)/python -m pytest -q -n auto

lint: .venv/developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Installing compiles the hot modules, so it is repeated when one of them changes.
.venv/installed: pyproject.toml setup.py $(HOT) $(HOT:.pxd=.py)
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/developing: pyproject.toml setup.py $(HOT) $(HOT:.pxd=.py)
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ .venv/installed
