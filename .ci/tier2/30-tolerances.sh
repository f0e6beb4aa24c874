#!/usr/bin/env bash
# On public models the true error is under the tolerance, and the estimate within a factor of 3 of it.
set -euo pipefail
"$VENV/bin/python" scripts/tolerances.py "$PPRKS_SHARED/models"
