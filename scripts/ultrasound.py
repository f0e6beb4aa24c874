"""Draws the field of the built-in ultrasound example, and times an array beside a point.

python scripts/ultrasound.py PICTURE.png
"""

import sys
import tempfile
from pathlib import Path

import h5py
import matplotlib.pyplot as plt
import numpy as np
from runs import Case, Run, command

ARRAY_POINTS = 500
REPEATS = 3


def draw(folder: Path, picture: str) -> None:
    command("init", "ultrasound", "--out", folder)
    command("run", folder / "case.toml", "--out", folder)
    with h5py.File(folder / "wavefields.h5") as file:
        pressure, x, z = np.abs(file["wavefield"][0, 0]), 1000 * file["x"][:], 1000 * file["z"][:]
    figure, panel = plt.subplots(figsize=(7.5, 4.6), layout="constrained")
    image = panel.pcolormesh(z, x, pressure / pressure.max(), cmap="magma", shading="gouraud")
    for depth in 22, 28:
        panel.axvline(depth, color="white", linewidth=0.6)
    panel.text(25, 27, "bone", color="white", ha="center")
    panel.set(xlabel="z (mm)", ylabel="x (mm)", aspect="equal")
    figure.colorbar(image, label="Pressure over its peak")
    figure.savefig(picture, dpi=90)


def seconds(folder: Path, sources: Case, dimension: int) -> float:
    """The least CPU time of some runs with every default, in the built-in geology."""
    side, across = (3000.0, []) if dimension == 2 else (1000.0, [500.0])
    window = dict.fromkeys("xy"[: dimension - 1], [0.0, side]) | {"z": [0.0, side / 2]}

    def line(start: float, end: float, depth: float) -> Case:
        return {"from": [start * side, *across, depth], "to": [end * side, *across, depth]}

    is_array = sources["count"] > 1
    case = {
        "model": {"builtin": "layered", "window": window},
        "survey": {
            "sources": line(0.3, 0.7 if is_array else 0.3, 30.0) | sources,
            "receivers": line(0.05, 0.95, 0.3 * side) | {"count": 50},
        },
        "output": {"frequencies": [8.0 if dimension == 3 else 15.0]},
    }
    return min(Run(folder, case).run(threads=1).cpu_seconds for _ in range(REPEATS))


def main() -> None:
    with tempfile.TemporaryDirectory() as work:
        draw(Path(work, "example"), sys.argv[1])
        array = {
            "count": ARRAY_POINTS,
            "together": True,
            "delay": np.linspace(0, 0.05, ARRAY_POINTS).tolist(),
        }
        for dimension in 2, 3:
            one, many = (
                seconds(Path(work, "timed"), sources, dimension) for sources in ({"count": 1}, array)
            )
            print(
                f"{dimension}D: a point takes {one:.1f} CPU s, and {ARRAY_POINTS} as one source "
                f"{many / one:.2f} times that"
            )


if __name__ == "__main__":
    main()
