#!/bin/sh
# Builds the Rust workspace for 64-bit Arm, and runs the kernels' and the prover's tests under qemu, on both the `neon` and
# the portable kernel. Emulation shows that the results are right; its times mean nothing. Arguments go to the tests.
#
# It is written for Debian 12 on x86-64, whose own Rust has a standard library for Arm, and installs what it lacks.
set -eu
cd "$(dirname "$0")/.."

target=aarch64-unknown-linux-gnu
packages="rustc-web cargo-web libstd-rust-web-dev:arm64 g++-aarch64-linux-gnu qemu-user"

as_root() {
  if [ "$(id -u)" = 0 ]; then env "$@"; else sudo env "$@"; fi
}

# shellcheck disable=SC2086
if ! dpkg -s $packages >/dev/null 2>&1; then
  as_root dpkg --add-architecture arm64
  as_root apt-get update -qq
  as_root DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $packages
fi

export RUSTC=/usr/bin/rustc CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-target}/arm"
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
# No `-L`: the cross-compiler's loader beside the system's arm64 libc hangs at the first new thread.
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=qemu-aarch64

/usr/bin/cargo build --release --locked --target $target --workspace
# The tests loop over every kernel that the CPU has. With the addon among them, dependencies keep the features that they
# were just built with.
/usr/bin/cargo test --release --locked --target $target -p msig-native -p msig-kernels -p msig-prover \
  --lib --test public --test groth16 -- "$@"
