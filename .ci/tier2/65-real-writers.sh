#!/usr/bin/env bash
# Models that xarray, netCDF4, h5py, segyio, pandas and scipy.io save are read back as the same ground.
set -euo pipefail
"$VENV/bin/pip" install --quiet xarray netCDF4 h5netcdf segyio pandas
"$VENV/bin/python" scripts/checks/real_writers.py "$PPRKS"
