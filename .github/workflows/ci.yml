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

  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The oldest Ubuntu on offer, since the native core needs the glibc that it was built against, or a later one.
          - { platform: linux-x64, runner: ubuntu-22.04 }
          - { platform: linux-arm64, runner: ubuntu-22.04-arm }
          - { platform: darwin-x64, runner: macos-15-intel }
          - { platform: darwin-arm64, runner: macos-15 }
    name: build (${{ matrix.platform }})
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: dtolnay/rust-toolchain@stable
      - name: Build the native core, and prove with it
        run: npm run demo
      - run: npm pack
      - uses: actions/upload-artifact@v4
        with:
          name: msig-prover-${{ matrix.platform }}
          path: |
            msig-prover-*.tgz
            packages/core-native/msig.node
          if-no-files-found: error

      - run: npm run executable
      - name: Check the executable's ad hoc signature
        if: runner.os == 'macOS'
        run: codesign --verify --strict dist/msig
      # An artifact loses the execute bit, and a tar file inside it keeps it.
      - run: tar -czf msig-${{ matrix.platform }}.tar.gz -C dist msig
      - name: Run the executable in another folder, with an empty PATH
        working-directory: ${{ runner.temp }}
        run: |
          tar -xzf "$GITHUB_WORKSPACE/msig-${{ matrix.platform }}.tar.gz"
          msig() { env -i PATH= MSIG_PASSWORD="a password for the test" ./msig "$@"; }
          msig keygen --validators 2
          msig keygen --out validator.key --import keys.json --slot 0
          msig sign --key validator.key --msg hello > signature.json
          msig setup
          msig prove --msg hello --signatures signature.json
          msig verify --msg hello --threshold 1
          env -i PATH="$(echo "$GITHUB_WORKSPACE"/node_modules/@foundry-rs/anvil-*/bin)" ./msig demo --validators 2
      - uses: actions/upload-artifact@v4
        with:
          name: msig-${{ matrix.platform }}
          path: msig-${{ matrix.platform }}.tar.gz
          if-no-files-found: error

  container:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: docker build --file Containerfile --tag msig .
      - name: Load the native core as the image's user
        run: docker run --rm msig bench --validators 2
