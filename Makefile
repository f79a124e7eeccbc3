VENV ?= .venv
PYTHON ?= $(if $(filter Windows_NT,$(OS)),python,python3)
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: demo test test-all lint docs docs-serve docs-reference install constraints

demo: install
	"$(BIN)/quesnay" demo

# tests/conftest.py orders the files, with the longest first.
PYTEST = "$(BIN)/pytest" --numprocesses auto --maxprocesses 8 --dist loadfile --no-loadscope-reorder

test: install
	$(PYTEST) -m "not slow"

# Adds servers, the browser, installs and the published files.
test-all: install
	$(PYTEST)

lint: install
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy" --strict
	"$(BIN)/lint-imports"

# Open build/site/index.html afterwards. A broken link is an error.
docs: install
	"$(BIN)/python" -m zensical build --clean --strict

# Serves the manual to this machine alone, and builds it again when a page changes.
DOCS_PORT ?= 8000
docs-serve: install
	"$(BIN)/python" -m zensical serve --dev-addr 127.0.0.1:$(DOCS_PORT)

# Writes the pages of settings and of views from the code. A test fails until they are current.
docs-reference: install
	"$(BIN)/python" -m docs.generate

# Does nothing while the environment is current.
install:
	@"$(PYTHON)" .ci/install.py "$(VENV)"

# Keeps the pins that still fit. To move them all: make constraints UPGRADE=--upgrade
constraints:
	@"$(PYTHON)" .ci/install.py "$(VENV)" --only-uv
	"$(BIN)/uv" pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-annotate --custom-compile-command "make constraints" --quiet $(UPGRADE) \
		--output-file constraints.txt
