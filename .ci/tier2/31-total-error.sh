#!/usr/bin/env bash
# With every default the true error is under the tolerance, and the stated total within a factor of 3 of it.
set -euo pipefail
"$VENV/bin/python" scripts/total_error.py flat 1 30
"$VENV/bin/python" scripts/total_error.py flat 2 8
"$VENV/bin/python" scripts/total_error.py public "$PPRKS_SHARED/models" Marmousi "SEG/EAGE salt"
