"""Reads exported gathers with segyio and NumPy: segy_export.py PPRKS."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py  # type: ignore[import-untyped, unused-ignore]
import numpy as np
import segyio  # type: ignore[import-untyped, import-not-found, unused-ignore]


def scaled(value: int, scalar: int) -> float:
    return value / -scalar if scalar < 0 else value * scalar


def check(folder: Path, size: float, left: float, microseconds: int) -> None:
    sources = [[left + 0.2125 * size, 0.1 * size], [left + 0.7 * size, 0.125 * size]]
    receivers = [[left + share * size, 0.3375 * size] for share in [0.1, 0.525, 0.9]]
    dt = microseconds * 1e-6
    case = {
        "model": {"window": {"x": [left, left + size], "z": [0, size / 2]}, "layers": [{"speed": 1500}]},
        "survey": {"sources": sources, "receivers": receivers},
        "grid": {"spacing": size / 30},
        "method": {"kind": "direct"},
        "time": {"duration": 200 * dt, "dt": dt, "wavelet": {"peak": 2000 / size}},
        "output": {"export": ["segy", "npy"]},
    }
    (folder / "case.json").write_text(json.dumps(case))
    subprocess.run([sys.argv[1], "run", folder / "case.json", "--out", folder], check=True)
    with h5py.File(folder / "traces.h5") as file:
        traces = file["traces"][:]
    assert np.abs(traces).max(axis=2).min() > 0 and np.array_equal(np.load(folder / "traces.npy"), traces)

    field = segyio.TraceField
    with segyio.open(folder / "traces.sgy", ignore_geometry=True) as file:
        assert segyio.tools.dt(file) == microseconds and b"PPRKS" in file.text[0]
        assert np.array_equal(file.trace.raw[:].reshape(2, 3, 201), traces.astype(np.float32))
        for index, header in enumerate(file.header):
            shot, channel = divmod(index, 3)
            across, down = header[field.SourceGroupScalar], header[field.ElevationScalar]
            source = [scaled(header[field.SourceX], across), scaled(header[field.SourceDepth], down)]
            group = [
                scaled(header[field.GroupX], across),
                -scaled(header[field.ReceiverGroupElevation], down),
            ]
            assert np.allclose([source, group], [sources[shot], receivers[channel]], rtol=0, atol=1e-9 * size)
            assert (header[field.FieldRecord], header[field.TraceNumber]) == (shot + 1, channel + 1)
            assert abs(header[field.offset] - (group[0] - source[0])) <= 0.5
            assert header[field.TRACE_SAMPLE_INTERVAL] == microseconds
    print(f"segyio reads a survey of {size} m from x = {left} m, sampled every {microseconds} µs")


if __name__ == "__main__":
    for survey in [(600.0, 0.0, 4000), (600.0, 512_000.0, 4000), (2.0, -1.0, 20)]:
        with tempfile.TemporaryDirectory() as scratch:
            check(Path(scratch), *survey)
