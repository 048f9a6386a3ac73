PYTHON ?= python3
BIN = .venv/bin
HOT = $(shell find certify equips -name '*.pxd')
GAMES = tests/solver tests/learning tests/clauses tests/bilevel tests/branchcut tests/branching \
        tests/reacting tests/search tests/spreading

.PHONY: demo test lint checked formal dist

demo: .venv/installed
	$(BIN)/equips solve proofs/critical-node.qlp --proof out.pf
	$(BIN)/equips-check proofs/critical-node.qlp out.pf

test: .venv/developing
	$(BIN)/python -m pytest -q -n auto

lint: .venv/developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The random games again, on a copy whose compiled modules check every index and every sum and pass their errors on.
checked: .venv/developing
	rm -rf build/checked && mkdir -p build/checked
	tar -c --exclude '*.so' --exclude __pycache__ certify checker equips examples proofs tests *.* LICENSE | tar -x -C build/checked
	cd build/checked && export EQUIPS_CHECKED=1 EQUIPS_CASES=20 \
	  && sed -i '1s/boundscheck=False, initializedcheck=False, //' $(HOT:.pxd=.py) \
	  && sed -i 's/ noexcept$$/ except */' $(HOT) \
	  && ../../$(BIN)/python setup.py --quiet build_ext --inplace \
	  && PYTHONPATH=$$PWD ../../$(BIN)/python -m pytest -q -n auto $(GAMES) \
	     -k '(random or brute_force or checked_build) and not (oracle or processes or threads or highs or gurobi)'

# Proves the checker sound in Coq, and extracts it as build/formal/equips-formal.
formal:
	$(MAKE) -C formal

# A source package, and from it a manylinux wheel with the compiled modules, which is then tried out.
dist: build/packaging/installed
	rm -rf dist build/unrepaired
	build/packaging/bin/python -m build --outdir build/unrepaired .
	PATH="$$PWD/build/packaging/bin:$$PATH" auditwheel repair --wheel-dir dist build/unrepaired/*.whl
	mv build/unrepaired/*.tar.gz dist
	PYTHON=$(PYTHON) .ci/try-wheel dist/*.whl

build/packaging/installed:
	$(PYTHON) -m venv build/packaging
	build/packaging/bin/python -m pip install --quiet --disable-pip-version-check auditwheel build patchelf
	touch $@

# Installing compiles the hot modules, so it is repeated when one of them changes.
.venv/installed: pyproject.toml setup.py $(HOT) $(HOT:.pxd=.py)
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q equips certify checker
	touch $@

.venv/developing: pyproject.toml setup.py $(HOT) $(HOT:.pxd=.py)
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	$(BIN)/python -m compileall -q equips certify checker
	touch $@ .venv/installed
