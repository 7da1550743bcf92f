# NOT YET RUN. This has been written against the documentation of its actions, and never executed.
name: wheels and binaries
on:
  workflow_dispatch:
  push:
    tags: ["v*"]
permissions:
  contents: read
jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, ubuntu-22.04-arm, macos-15, macos-15-intel, windows-2022]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.10"
      - name: Build the program
        run: cargo build --release --locked --package diffbound
      - name: Check the golden claims with it
        run: target/release/diffbound verify
      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          args: --release --out dist --target-dir target/wheel
          manylinux: auto
      - name: Try the wheel
        run: |
          python -m pip install --no-index --find-links dist diffbound
          python -c "import diffbound; assert diffbound.verify('golden')"
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: dist/*.whl
      - uses: actions/upload-artifact@v4
        with:
          name: program-${{ matrix.os }}
          path: |
            target/release/diffbound
            target/release/diffbound.exe
