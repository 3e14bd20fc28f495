#!/usr/bin/env bash
# If no recent Rust is on the PATH, installs one under build/rust, where only the Makefile looks.
set -euo pipefail
cd "$(dirname "$0")/.."

needed=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
found=$(rustc --version 2>/dev/null | cut -d ' ' -f 2) || found=0
if printf '%s\n' "$needed" "$found" | sort --version-sort --check=quiet; then
    exit 0
fi

echo "Installing Rust $needed under build/rust"
export RUSTUP_HOME=$PWD/build/rust/rustup CARGO_HOME=$PWD/build/rust/cargo
curl --proto '=https' --tlsv1.2 --silent --show-error --fail https://sh.rustup.rs |
    RUSTUP_INIT_SKIP_PATH_CHECK=yes sh -s -- -y --no-modify-path --profile minimal \
        --component clippy,rustfmt --default-toolchain "$needed"
ln -sfn "$(dirname "$("$CARGO_HOME/bin/rustup" which cargo)")" build/rust/bin
