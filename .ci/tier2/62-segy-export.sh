#!/usr/bin/env bash
# segyio reads the exported gathers.
set -euo pipefail
"$VENV/bin/pip" install --quiet segyio
"$VENV/bin/python" scripts/checks/segy_export.py "$PPRKS"
