#!/usr/bin/env bash
# Jobs ask for the memory that they use, and not for four times as much.
set -euo pipefail
"$VENV/bin/python" scripts/job_requests.py 30 --memory-only "$PPRKS_SHARED/inputs/memory-request.toml"
