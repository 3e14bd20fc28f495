#!/usr/bin/env bash
# If no recent Rust is on the PATH, puts one in build/rust/bin, where only the Makefile looks.
# It is the distribution's where that is recent enough, and otherwise comes from rustup.
set -euo pipefail
cd "$(dirname "$0")/../.."

needed=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)

is_recent() {
    local found
    found=$("$1" --version 2>/dev/null | cut -d ' ' -f 2) || return 1
    printf '%s\n' "$needed" "$found" | sort --version-sort --check=quiet
}

is_recent rustc && exit
rm -rf build/rust/bin

# Debian keeps these up to date for its web browsers. They cannot stand beside its plain rustc.
if tools/scripts/setup-packages.sh rustc-web cargo-web rustfmt-web rust-web-clippy &&
    is_recent /usr/bin/rustc; then
    mkdir -p build/rust/bin
    ln -s /usr/bin/{rustc,rustdoc,rustfmt,clippy-driver,cargo{,-fmt,-clippy}} build/rust/bin
    exit
fi

echo "Installing Rust $needed under build/rust"
export RUSTUP_HOME=$PWD/build/rust/rustup CARGO_HOME=$PWD/build/rust/cargo
curl --proto '=https' --tlsv1.2 --silent --show-error --fail https://sh.rustup.rs |
    RUSTUP_INIT_SKIP_PATH_CHECK=yes sh -s -- -y --no-modify-path --profile minimal \
        --component clippy,rustfmt --default-toolchain "$needed"
ln -s "$(dirname "$("$CARGO_HOME/bin/rustup" which cargo)")" build/rust/bin
