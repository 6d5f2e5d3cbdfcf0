name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    runs-on: ubuntu-24.04
    # Ubuntu has Chromium only as a snap, and the tests use Debian's.
    container: node:20-bookworm
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: dtolnay/rust-toolchain@stable
        with:
          components: clippy, rustfmt
      - run: .ci/run

  addon:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The oldest Ubuntu on offer, since an addon needs the glibc that it was built against, or a later one.
          - { platform: linux-x64, runner: ubuntu-22.04 }
          - { platform: linux-arm64, runner: ubuntu-22.04-arm }
          - { platform: darwin-x64, runner: macos-15-intel }
          - { platform: darwin-arm64, runner: macos-15 }
    name: addon (${{ matrix.platform }})
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: dtolnay/rust-toolchain@stable
      - name: Build the addon, and prove with it
        run: npm run demo
      - run: npm pack
      - uses: actions/upload-artifact@v4
        with:
          name: msig-prover-${{ matrix.platform }}
          path: |
            msig-prover-*.tgz
            packages/core-native/msig.node
          if-no-files-found: error
