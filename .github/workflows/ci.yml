name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

env:
  DENO_VERSION: 2.9.6
  RUSTUP_TOOLCHAIN: 1.95.0
  NO_COLOR: 1

defaults:
  run:
    shell: bash

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v7
      - uses: denoland/setup-deno@v2
        with:
          deno-version: ${{ env.DENO_VERSION }}
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile default --no-self-update
      - uses: mamba-org/setup-micromamba@v3
      - run: deno task check
      - run: deno run -A tools/lint_cross.ts
      - run: deno task test:std

  # The libraries that are published, and that the next job tests.
  build:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: denoland/setup-deno@v2
        with:
          deno-version: ${{ env.DENO_VERSION }}
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile default --no-self-update
      - uses: mamba-org/setup-micromamba@v3
      - run: deno task build:all
      - run: deno task publish --dry-run
      - uses: actions/upload-artifact@v7
        with:
          name: prebuilt
          path: native/prebuilt
          if-no-files-found: error
      - uses: actions/upload-artifact@v7
        with:
          name: libraries
          path: |
            .cache/cross/target/*/release/libbaudwire.so
            .cache/cross/target/*/release/libbaudwire.dylib
            .cache/cross/target/*/release/baudwire.dll
          include-hidden-files: true
          if-no-files-found: error

  test:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        include:
          - os: ubuntu-24.04
            library: x86_64-unknown-linux-gnu/release/libbaudwire.so
          - os: ubuntu-24.04-arm
            library: aarch64-unknown-linux-gnu/release/libbaudwire.so
          - os: macos-15
            library: aarch64-apple-darwin/release/libbaudwire.dylib
          - os: macos-15-intel
            library: x86_64-apple-darwin/release/libbaudwire.dylib
          - os: windows-2025
            library: x86_64-pc-windows-msvc/release/baudwire.dll
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v7
      - uses: denoland/setup-deno@v2
        with:
          deno-version: ${{ env.DENO_VERSION }}
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile default --no-self-update
      - uses: actions/download-artifact@v8
        with:
          name: libraries
          path: .cache/shipped

      - if: runner.os != 'Windows'
        run: deno task test
      - if: runner.os != 'Windows'
        name: Test the library that is published
        run: deno test -A --no-check src/serial tests/conformance
        env:
          BAUDWIRE_LIBRARY: .cache/shipped/${{ matrix.library }}

      # Windows has no pseudo-terminals, so no COM port is opened here.
      - if: runner.os == 'Windows'
        run: deno task build && cargo test --locked --manifest-path native/Cargo.toml
      - if: runner.os == 'Windows'
        name: Test all that needs no pseudo-terminal
        run: >-
          deno test -A --no-check src/framing src/protocols src/port src/channel
          src/connect src/net src/serial tests/conformance
        env:
          BAUDWIRE_LIBRARY: .cache/shipped/${{ matrix.library }}

  publish:
    if: github.ref_type == 'tag'
    needs: [check, test]
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    permissions:
      contents: read
      id-token: write # JSR trusts the repository, so there is no secret.
    steps:
      - uses: actions/checkout@v7
      - uses: denoland/setup-deno@v2
        with:
          deno-version: ${{ env.DENO_VERSION }}
      - name: The tag names the version in deno.json
        run: test "$GITHUB_REF_NAME" = "v$(jq --raw-output .version deno.json)"
      - uses: actions/download-artifact@v8
        with:
          name: prebuilt
          path: native/prebuilt
      - run: deno task publish
