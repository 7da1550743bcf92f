#!/usr/bin/env bash
# The checks that need more than Rust. On Debian:
#   apt-get install pari-gp texlive-latex-base openmpi-bin
#   pip install -r scripts/requirements.txt
set -euo pipefail
cd "$(dirname "$0")/.."

cargo build --locked --workspace --bins --examples
built=$(realpath "${CARGO_TARGET_DIR:-target}")/debug
DIFFBOUND=$built/diffbound LARGE_EXPORT=$built/examples/large_export \
    python3 -m pytest -q -p no:cacheprovider scripts/test_with_other_programs.py "$@"
