#!/usr/bin/env bash
# Every public model has its shape and range, and a window of it runs.
set -euo pipefail
"$VENV/bin/python" scripts/checks/public_models.py "$PPRKS" "$PPRKS_SHARED/models"
