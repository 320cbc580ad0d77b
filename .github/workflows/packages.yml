# Builds and tests the packages on each system, and keeps them as artifacts. It publishes nothing.
name: packages

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  packages:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel, windows-2025]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - name: Keep the line ends of the test data
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install Rust
        run: rustup default 1.95
      - name: Test the library and the command
        run: cargo test --locked --all-features
      - name: Build the packages, and try them without a compiler
        run: python .ci/release dist
      - name: Test the wheel
        # These tests use fork, flock and signals.
        if: runner.os != 'Windows'
        run: |
          wheels=(dist/*.whl)
          python -m pip install "${wheels[0]}[test]"
          python -m pytest python
      - uses: actions/upload-artifact@v4
        with:
          name: cgz-${{ matrix.system }}
          path: dist/
          if-no-files-found: error
