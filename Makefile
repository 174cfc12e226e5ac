# Each target sets up what it needs in .venv. Paths stay relative, so the folder's name may hold spaces.
PYTHON ?= python3
PY := .venv/bin/python
PIP := $(PY) -m pip install --quiet --disable-pip-version-check

.PHONY: run test lint bench

run: .venv/product.ok
	$(PY) -m railcap demo

test: .venv/tools.ok
	sh scripts/install-chromium.sh $(PY)
	$(PY) -m pytest -n auto --dist loadfile

lint: .venv/tools.ok
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m mypy
	.venv/bin/lint-imports

bench: .venv/tools.ok
	$(PY) -m benchmarks

.venv/product.ok: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "railcap needs Python 3.11 or later: try make PYTHON=python3.11")'
	test -x $(PY) || $(PYTHON) -m venv .venv
	$(PIP) -r requirements.txt -e .
	$(PY) -m compileall -q railcap
	$(PY) -m railcap.cli.warm_up
	touch $@

.venv/tools.ok: .venv/product.ok requirements-dev.txt
	$(PIP) -r requirements-dev.txt
	touch $@
