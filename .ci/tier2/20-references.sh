#!/usr/bin/env bash
# The three Marmousi cases against an independent solver, and every file of a run through h5py.
set -euo pipefail
"$VENV/bin/python" scripts/references.py "$PPRKS_SHARED/reference"
