#!/usr/bin/env bash
# The code of docs/python.md runs as it stands.
set -euo pipefail
"$VENV/bin/pip" install --quiet matplotlib segyio
root=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
ln -s "$PPRKS" "$scratch/pprks"
cd "$scratch"
PATH="$scratch:$PATH" MPLBACKEND=agg "$VENV/bin/python" "$root/scripts/checks/python_page.py" "$root/docs/python.md"
