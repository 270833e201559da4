# make paper      builds every result and paper/paper.pdf
# make test       runs the tests
# make test-core  runs those of the solvers and learners, without building the command; ONLY=text picks some by name
# make bench      measures the times that the paper and the docs quote
# make package    writes an archive for a journal
# make dist       writes the command for Linux, ARM Linux and Windows to dist/
# make platforms  tries those downloads, under qemu and Wine, for the same bits

MFE := target/release/mfe
BUILD := --release --locked --target-dir target
CORE_TESTS := $(notdir $(patsubst %/main.rs,%,$(wildcard crates/core/tests/*/main.rs)))
# Experiments read the model files themselves, so editing one needs no new binary.
SOURCES := Cargo.toml Cargo.lock build.rs $(shell find src crates -type f ! -path '*/tests/*')

.PHONY: paper results test test-core bench package dist platforms

paper: results
	@sh paper/build.sh

results: $(MFE)
	@$(MFE) run
	@$(MFE) notebook

$(MFE): $(SOURCES)
	cargo build $(BUILD)
	@touch $@

test:
	cargo test $(BUILD)

# Without link-time optimisation, which after some edits goes over a hundred units again.
test-core:
	CARGO_PROFILE_RELEASE_LTO=off cargo test --release --locked --target-dir target/core $(addprefix --test ,$(CORE_TESTS)) $(ONLY)

package: paper
	@$(MFE) package

bench: $(MFE)
	sh benches/run.sh

dist:
	python3 packaging/downloads.py

platforms: dist
	python3 -m venv target/python
	target/python/bin/pip install --quiet --disable-pip-version-check pytest
	target/python/bin/pytest -q packaging/test_command.py
