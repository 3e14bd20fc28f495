# `make` and `make install` use the tools at hand. Every other target installs what it lacks.
PG_CONFIG ?= pg_config
PYTHON ?= python3
CARGO_TARGET_DIR ?= target
# The folder of real data sets that docs/data.md describes. It is optional.
DATA ?= $(wildcard ../shared/data)

# The major versions of PostgreSQL that `make test-versions` and `make packages` go through.
VERSIONS ?= 15 16 17 18
# The commit of 0.1.0, and the one that `make bench-compare` measures this build against.
RELEASE_0_1_0 := 6902456
RELEASE ?= $(RELEASE_0_1_0)
# By its hash, since a branch moves and its build would go stale.
RELEASE_STAGE = build/compared/$$(git rev-parse --verify --short=12 '$(RELEASE)^{commit}')-$(PG_MAJOR)/stage

SHELL := bash
MAKEFLAGS += --no-print-directory
VENV := build/venv
export PG_CONFIG
# tools/scripts/setup-rust.sh fills build/rust/bin if the machine has no recent Rust.
export PATH := $(CURDIR)/build/rust/bin:$(PATH)

# These wait until a recipe runs, since set-up may have only just installed pg_config.
PG_MAJOR = $(shell $(PG_CONFIG) --version | sed -E 's/[^0-9]*([0-9]+).*/\1/')
LIBRARY_DIR = $(DESTDIR)$(shell $(PG_CONFIG) --pkglibdir)
EXTENSION_DIR = $(DESTDIR)$(shell $(PG_CONFIG) --sharedir)/extension
CARGO = PGRX_PG_CONFIG_PATH="$$(command -v $(PG_CONFIG))" $(XLOCALE) cargo
# Headers that were configured on an old glibc, as conda-forge's are, ask for one that it dropped.
XLOCALE = $(if $(shell grep -s '^.define HAVE_XLOCALE_H' "$$($(PG_CONFIG) --includedir-server)/pg_config.h"), \
	BINDGEN_EXTRA_CLANG_ARGS="$$BINDGEN_EXTRA_CLANG_ARGS -idirafter '$(CURDIR)/tools/scripts/include'")
FEATURES = --no-default-features --features pg$(PG_MAJOR)
PYTEST = $(VENV)/bin/pytest $(PYTEST_FLAGS)
DATA_OPTION = $(if $(DATA),--data='$(DATA)')
REGRESS ?= $(sort $(basename $(notdir $(wildcard tests/sql/*.sql))))
# Makes the targets $(1) for each of VERSIONS, and goes on after a failure.
for_versions = failed=; for major in $(VERSIONS); do \
		printf '\n=== PostgreSQL %s\n' $$major; \
		pg_config=$$(tools/scripts/find-postgresql.sh $$major) \
			&& $(MAKE) --keep-going $(1) PG_CONFIG="$$pg_config" || failed+=" $$major"; \
	done; test -z "$$failed" || { echo "Failed on PostgreSQL$$failed"; exit 1; }

.NOTPARALLEL:
.DELETE_ON_ERROR:
.PHONY: all install uninstall setup pgrouting stage package packages demo demo-figures psql dashboard \
	bench bench-compare test test-rust test-sql test-server installcheck test-answers test-docs \
	test-packaging test-deb test-upgrade test-versions test-other-versions test-dashboard \
	lint lint-rust lint-python lint-shell lint-dashboard lint-workflows clean FORCE

all: build/maxcover.so

# Real prerequisites let `sudo make install` follow `make` without needing cargo.
build/maxcover.so: build/pg_config.txt Cargo.lock $(wildcard Cargo.toml crates/*/Cargo.toml) \
		$(shell find $(wildcard src crates/*/src) -name '*.rs')
	$(CARGO) build --release --locked $(FEATURES)
	cp $(CARGO_TARGET_DIR)/release/libpg_maxcover.so $@

# Changes only when the server to build for does.
build/pg_config.txt: FORCE
	@mkdir -p build
	@$(PG_CONFIG) --version > /dev/null
	@grep -q '^pg$(PG_MAJOR) =' Cargo.toml \
		|| { echo "PostgreSQL $(PG_MAJOR) is not supported. Set PG_CONFIG to that of 15 to 18."; exit 1; }
	@$(PG_CONFIG) | cmp -s - $@ || $(PG_CONFIG) > $@

install: all
	install -d '$(LIBRARY_DIR)' '$(EXTENSION_DIR)'
	install -m 755 build/maxcover.so '$(LIBRARY_DIR)'
	install -m 644 maxcover.control sql/maxcover--*.sql '$(EXTENSION_DIR)'

uninstall:
	rm -f '$(LIBRARY_DIR)/maxcover.so' '$(EXTENSION_DIR)'/maxcover{.control,--*.sql}

setup:
	@tools/scripts/setup-packages.sh
	@tools/scripts/setup-rust.sh

# For the examples and checks with roads. The extension does not depend on it.
pgrouting: setup
	@tools/scripts/setup-packages.sh --pgrouting

$(VENV)/%.installed: requirements/%.txt $(wildcard requirements/*.txt) | setup
	test -x $(VENV)/bin/pip || $(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --requirement $<
	@touch $@

# The private installation that throwaway servers load.
stage: setup
	@rm -rf build/stage
	@$(MAKE) --silent install DESTDIR=build/stage

package: stage
	tools/scripts/package.sh $(PG_MAJOR)

packages: setup
	@$(call for_versions,package)

demo: stage $(VENV)/demo.installed
	$(VENV)/bin/python -m examples.demo build/demo.svg

# Refreshes the README's map and sample rows.
demo-figures: stage $(VENV)/demo.installed
	$(VENV)/bin/python -m examples.demo docs/images/demo.svg --readme README.md

psql: stage pgrouting $(VENV)/demo.installed
	tools/scripts/server.py sh -c '$(VENV)/bin/python -m examples.demo.roads && psql'

dashboard:
	$(MAKE) -C examples/dashboard serve

bench: stage pgrouting $(VENV)/bench.installed
	cargo build --release --locked --package maxcover-solver --example solve
	$(VENV)/bin/python -m tools.bench --solver=$(CARGO_TARGET_DIR)/release/examples/solve \
		$(if $(HIGHS_SECONDS),--highs-seconds=$(HIGHS_SECONDS)) $(DATA_OPTION) $(SECTIONS)

bench-compare: stage $(VENV)/bench.installed
	stage=$(RELEASE_STAGE) \
		&& { test -d $$stage || tools/scripts/build-release.sh '$(RELEASE)' $(PG_MAJOR) $${stage%/*}; } \
		&& $(VENV)/bin/python -m tools.bench.compare --release=$$stage $(DATA_OPTION) $(SECTIONS)

test: test-rust test-sql test-server

test-rust: setup
	$(CARGO) test --workspace --no-fail-fast --locked $(FEATURES)

test-sql: stage
	tools/scripts/server.py $(MAKE) installcheck

test-server: stage $(VENV)/test.installed
	$(PYTEST) tests/server

# Against the running server that PGHOST and PGPORT name.
installcheck:
	@mkdir -p build/regress
	"$$(dirname "$$($(PG_CONFIG) --pgxs)")/../test/regress/pg_regress" \
		--bindir="$$($(PG_CONFIG) --bindir)" --inputdir=tests --outputdir=build/regress \
		--dbname=contrib_regression --load-extension=postgis --load-extension=maxcover \
		$(REGRESS) || { cat build/regress/regression.diffs; exit 1; }

test-answers: stage pgrouting $(VENV)/checks.installed
	$(PYTEST) tests/answers $(DATA_OPTION)

test-docs: stage pgrouting $(VENV)/checks.installed
	$(PYTEST) tests/test_docs.py

test-packaging: package $(VENV)/checks.installed
	$(PYTEST) tests/test_packaging.py

test-deb: package $(VENV)/checks.installed
	$(PYTEST) tests/test_packaging.py -k from_the_deb

test-upgrade: stage $(VENV)/test.installed build/released/0.1.0/stage
	$(PYTEST) tests/upgrade

# Only its results matter here, not its speed.
build/released/0.1.0/stage: | setup
	CARGO_PROFILE_RELEASE_OPT_LEVEL=0 CARGO_PROFILE_RELEASE_DEBUG=false \
		tools/scripts/build-release.sh $(RELEASE_0_1_0) 15 $(@D)

# Leaves out the version that the other targets test.
test-other-versions: setup
	@$(MAKE) test-versions VERSIONS='$(filter-out $(PG_MAJOR),$(VERSIONS))'

test-versions: setup
	@$(call for_versions,test-sql test-server test-upgrade test-docs test-deb)

test-dashboard:
	$(MAKE) -C examples/dashboard test

lint: lint-rust lint-python lint-shell

lint-rust: setup
	cargo fmt --all --check
	$(CARGO) clippy --workspace --all-targets --locked $(FEATURES) -- -D warnings
	cargo fmt --manifest-path tools/fuzz/Cargo.toml --check
	cargo clippy --manifest-path tools/fuzz/Cargo.toml --all-targets --locked -- -D warnings

lint-python: $(VENV)/lint.installed
	$(VENV)/bin/ruff format --check
	$(VENV)/bin/ruff check
	$(VENV)/bin/mypy

lint-shell:
	@tools/scripts/setup-packages.sh shellcheck
	shellcheck .ci/run tools/scripts/*.sh

lint-workflows:
	@tools/scripts/setup-packages.sh shellcheck
	"$$(tools/scripts/setup-conda.sh actionlint actionlint)/bin/actionlint"

lint-dashboard:
	$(MAKE) -C examples/dashboard lint

clean:
	rm -rf build $(CARGO_TARGET_DIR)
