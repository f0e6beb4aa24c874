#!/usr/bin/env bash
# pip builds the wheel. In a new environment outside the checkout, it passes the Python tests and runs the manual's
# examples.
set -euo pipefail
checkout=$PWD work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# The dependencies have been built already.
export CARGO_TARGET_DIR=$checkout/target MPLBACKEND=agg
cd "$work"

python3 -m venv new
export PATH=$work/new/bin:$PATH
pip wheel --quiet --no-deps --wheel-dir wheels "$checkout"
# A clone would compile every crate again, so from a git URL pip goes only as far as the package's metadata.
pip install --dry-run --no-deps "git+file://$checkout" | grep "Would install pprks"
pip install --quiet wheels/pprks-*-abi3-*.whl
# With NumPy alone.
python -c 'import pprks'
pip install --quiet --no-compile scipy h5py matplotlib segyio pytest mypy

cp -r "$checkout/python/tests" .
pytest --quiet tests
python -m mypy.stubtest pprks._native
python "$checkout/scripts/pages.py" "$checkout"/docs/{python-module,gradients}.md
python "$checkout/scripts/inversion.py"
