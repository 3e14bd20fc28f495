# Each target installs what it lacks. Python runs from the root of the repository.
PYTHON ?= python3
PORT ?= 8000

ROOT := ../..
BUILD := $(abspath $(ROOT)/build/dashboard)
VENV := $(BUILD)/venv
LINTERS := build/venv
# npm is in the virtual environment, and finds node on the path.
NPM := PATH="$(VENV)/bin:$$PATH" npm
PYTEST := cd $(ROOT) && $(VENV)/bin/pytest $(PYTEST_FLAGS)
PAGE := $(BUILD)/page/index.html
MODULES := node_modules/.package-lock.json

.NOTPARALLEL:
.PHONY: serve test test-qgis screenshot lint setup stage browser

serve: stage $(PAGE)
	cd $(ROOT) && exec $(VENV)/bin/python -m examples.dashboard --port=$(PORT)

test: stage browser $(PAGE) $(VENV)/test.installed
	$(PYTEST) examples/dashboard/tests --ignore=examples/dashboard/tests/qgis

# Apart from `test`, since QGIS is a large download.
test-qgis: stage $(VENV)/test.installed
	$(ROOT)/tools/scripts/setup-packages.sh python3-qgis qgis-providers
	$(PYTEST) examples/dashboard/tests/qgis

# Runs one test, and keeps its picture for the README.
screenshot: stage browser $(PAGE) $(VENV)/test.installed
	$(PYTEST) examples/dashboard/tests/test_page.py -k test_first_view
	cp $(BUILD)/dashboard.png $(ROOT)/docs/images/dashboard.png

lint: $(MODULES) $(VENV)/serve.installed
	$(NPM) run --silent lint
	$(MAKE) -C $(ROOT) $(LINTERS)/lint.installed
	cd $(ROOT) && $(LINTERS)/bin/ruff format --check examples/dashboard && $(LINTERS)/bin/ruff check examples/dashboard
	cd $(ROOT) && $(LINTERS)/bin/mypy --config-file=examples/dashboard/mypy.ini --python-executable=$(VENV)/bin/python

setup:
	@$(ROOT)/tools/scripts/setup-packages.sh python3-venv

stage:
	$(MAKE) -C $(ROOT) stage

browser:
	@command -v "$${CHROMIUM:-chromium}" > /dev/null || $(ROOT)/tools/scripts/setup-packages.sh chromium

$(VENV)/%.installed: requirements/%.txt $(wildcard requirements/*.txt $(ROOT)/requirements/*.txt) | setup
	test -x $(VENV)/bin/pip || $(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --requirement $<
	@touch $@

$(MODULES): package.json package-lock.json | $(VENV)/serve.installed
	$(NPM) ci

$(PAGE): $(MODULES) build.js $(wildcard page/*) | $(VENV)/serve.installed
	$(NPM) run --silent build
