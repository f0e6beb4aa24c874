"""Describes every public model, and runs a window of each: public_models.py PPRKS FOLDER."""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import h5py  # type: ignore[import-untyped, unused-ignore]
import numpy as np

# The keys that the file leaves open, its shape as stored, its range of values, and the depth of its top.
MODELS: dict[str, tuple[dict[str, Any], str, tuple[float, float], float]] = {
    "marmousi.npz": ({"axes": "zx", "spacing": 4}, "751 x 2301", (1500, 5500), 0),
    "marmousi.mat": ({"axes": "zx", "spacing": 12}, "251 x 767", (1500, 5500), 0),
    "marmhard.dat": ({"axes": "xz", "shape": [384, 122], "spacing": 24}, "384 x 122", (1500, 5500), 0),
    "model.su": ({"spacing": {"x": 9, "z": 5.72}}, "1024 x 512", (1500, 5500), 0),
    "marm_20.dat": ({"axes": "zx", "spacing": 20, "units": "km/s"}, "152 x 550", (1.5, 4.7), 0),
    "marmousi_vp_20m_176x851.bin": (
        {"axes": "xz", "shape": [851, 176], "spacing": 20},
        "851 x 176",
        (1028, 4700),
        0,
    ),
    "marm2.hh": ({}, "681 x 120", (1028, 4700), 525),
    "overthrust_true.vp": (
        {"axes": "xz", "shape": [800, 186], "spacing": 25},
        "800 x 186",
        (2359.88, 6000),
        0,
    ),
    "overthrust_model.h5": (
        {"dataset": "m", "axes": "zx", "spacing": 25, "units": "s2/km2"},
        "121 x 401",
        (0.0330578, 0.444444),
        0,
    ),
    "SEGmodel2Dsalt.dat": ({"axes": "zx", "spacing": {"x": 52.7, "z": 32.8}}, "128 x 256", (1500, 4480), 0),
    "vp.rsf": ({}, "996 x 382", (1500, 4500), 0),
    "qmodel.rsf": ({}, "996 x 382", (50.0001, 200), 0),
    "xhlayr.vp": ({}, "100 x 200", (2000, 4000), 0),
}


def pprks(*arguments: str | Path) -> str:
    return subprocess.run([sys.argv[1], *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout


def option(key: str, value: object) -> str:
    if isinstance(value, dict):
        value = [f"{axis}={step}" for axis, step in value.items()]
    return f"--{key}={','.join(map(str, value)) if isinstance(value, list) else value}"


def window_error(folder: Path, model: dict[str, Any], top: float, size: float) -> float:
    """The default method's trace error against direct solves, in a window of this width."""
    case = {
        "model": model | {"window": {"x": [size / 2, 1.5 * size], "z": [top, top + size / 2]}},
        "survey": {
            "sources": [[0.6 * size, top + 0.03 * size]],
            "receivers": [[size, top + 0.4 * size], [1.4 * size, top + 0.03 * size]],
        },
        "output": {"frequencies": [4000 / size, 9000 / size]},
    }
    (folder / "window.json").write_text(json.dumps(case))
    responses = []
    for kind in ["pprks", "direct"]:
        pprks("run", folder / "window.json", "--out", folder / kind, "--set", f"method.kind={kind}")
        with h5py.File(folder / kind / "transfer.h5") as file:
            responses.append(file["response"][:])
    found, exact = responses
    return float(np.mean(np.linalg.norm(found - exact, axis=0) / np.linalg.norm(exact, axis=0)))


def main() -> None:
    for name, (keys, shape, extremes, top) in MODELS.items():
        path = Path(sys.argv[2]).absolute() / name
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            printed = pprks("describe", path, "--out", folder, *(option(*item) for item in keys.items()))
            found = re.search(r"^range +(\S+) to (\S+)$", printed, re.MULTILINE)
            assert found and np.allclose([float(end) for end in found.groups()], extremes, rtol=1e-5), printed
            assert f" {shape} samples" in printed and "unknown" not in printed, printed
            if name == "qmodel.rsf":
                print(f"{name}: {shape}, no wave speeds")
                continue
            pprks("plan", folder / "case.toml", "--out", folder)
            error = window_error(folder, keys | {"file": str(path)}, top, 60 if name == "xhlayr.vp" else 2400)
        print(f"{name}: {shape}, error {error:.1e} in a window")
        assert error < 0.01


if __name__ == "__main__":
    main()
