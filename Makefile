# Every target sets up .venv itself. ARGS goes to the target's command: make test ARGS="-k ridge"
PYTHON ?= python3
VENV := .venv
RUN := $(VENV)/bin/python

.PHONY: lab site test test-fast notebooks bench lint installs

lab: $(VENV)/student.stamp
	$(RUN) -m diagkit lab $(ARGS)

site: $(VENV)/site.stamp
	$(RUN) -m diagkit site build/site $(ARGS)

test: $(VENV)/dev.stamp
	$(RUN) -m pytest $(ARGS)

# The computing, the public surface and the layers: no kernel, no browser and few figures.
FAST := design models measures reference surface practice test_docstrings.py test_layers.py test_package.py
test-fast: $(VENV)/dev.stamp
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(RUN) -m pytest -q $(addprefix tests/,$(FAST)) $(ARGS)

notebooks: $(VENV)/dev.stamp
	$(RUN) -m tests.notebooks.refresh $(ARGS)
	$(RUN) lessons/build_homework.py

bench: $(VENV)/dev.stamp
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(RUN) -m tests.benchmarks $(ARGS)

lint: $(VENV)/dev.stamp $(VENV)/lint.stamp
	$(RUN) -m ruff check .
	$(RUN) -m ruff format --check .
	$(RUN) -m mypy
	$(VENV)/lint/node_modules/.bin/eslint .

installs: $(VENV)/dev.stamp
	$(RUN) -m tests.installs $(ARGS)

$(VENV)/student.stamp: pyproject.toml | $(VENV)/bin/pip
	$(RUN) -m pip install --disable-pip-version-check -e .
	@touch $@

$(VENV)/site.stamp: pyproject.toml | $(VENV)/bin/pip
	$(RUN) -m pip install --disable-pip-version-check -e ".[site]"
	@touch $@ $(VENV)/student.stamp

$(VENV)/dev.stamp: pyproject.toml | $(VENV)/bin/pip
	$(RUN) -m pip install --disable-pip-version-check -e ".[dev]"
	@touch $@ $(VENV)/student.stamp $(VENV)/site.stamp

# Only `make lint` needs Node.
$(VENV)/lint.stamp: | $(VENV)/bin/pip
	npm install --prefix $(VENV)/lint --no-audit --no-fund eslint@9 @eslint/js@9 globals@16
	@touch $@

# pip, not python: where venv fails for want of ensurepip it leaves a python behind.
$(VENV)/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
		found=$$($(PYTHON) --version 2>&1) || found="not installed"; \
		echo "diagkit needs Python 3.11 or newer, and $(PYTHON) is $$found."; \
		echo "Install a newer one and name it: make $(MAKECMDGOALS) PYTHON=python3.12"; \
		exit 1; } >&2
	$(PYTHON) -m venv $(VENV)
