"""How the cost grows with the shots, and how `auto` compares with the methods that it chooses from.

    python scripts/benchmark_surveys.py marmousi.npz shots large auto

Needs numpy, h5py and GNU time.
"""

import argparse
import tempfile
from pathlib import Path

from runs import GIB, Case, Run


def streamer(marmousi: Path, shots: int, channels: int) -> Case:
    """The geometry and the record of the Marmousi data set, with any number of shots and channels."""
    spread = {"from": [-200.0, 12.0], "to": [-2575.0, 12.0], "count": channels, "relative": True}
    return {
        "model": {"file": str(marmousi.resolve()), "axes": "zx", "spacing": 4.0},
        "survey": {
            "sources": {"from": [3000.0, 8.0], "to": [8975.0, 8.0], "count": shots},
            "receivers": spread,
        },
        "time": {"duration": 2.9, "dt": 0.004, "wavelet": {"kind": "ricker", "peak": 10.0, "delay": 0.15}},
    }


def cost_of_shots(work: Path, marmousi: Path, sizes: list[tuple[int, int]]) -> None:
    for shots, channels in sizes:
        usage = Run(work, streamer(marmousi, shots, channels)).run()
        print(
            f"{shots} shots of {channels} channels:",
            f"{usage.cpu_seconds:.1f} s, {usage.peak_bytes / GIB:.2f} GiB",
            flush=True,
        )


def sediments(dimension: int, side: float, shots: int, hertz: list[float], spacing: float | None) -> Case:
    """The built-in layered geology, with shots and 24 receivers along a line."""

    def line(first: float, last: float, z: float, count: int) -> Case | list[list[float]]:
        ends = [[*[share * side, side / 2][: dimension - 1], z] for share in (first, last)]
        if dimension == 1:
            ends = [[first * side], [last * side]]
        return {"from": ends[0], "to": ends[1], "count": count} if count > 1 else ends[:1]

    window = dict.fromkeys("xy"[: dimension - 1] + "z", [0.0, side])
    return {
        "model": {"builtin": "layered", "window": window, "smooth": side / 20},
        "survey": {"sources": line(0.11, 0.87, 30.0, shots), "receivers": line(0.05, 0.95, 45.0, 24)},
        "output": {"frequencies": hertz},
    } | ({"grid": {"spacing": spacing}} if spacing else {})


def automatic(work: Path) -> None:
    sweep = [2.0 * k for k in range(1, 11)]
    cases = {
        "1D, 1 shot": sediments(1, 3000.0, 1, sweep, 0.02),
        "1D, 50 shots": sediments(1, 3000.0, 50, sweep, 0.2),
        "2D, 1 shot": sediments(2, 2000.0, 1, sweep, None),
        "2D, 500 shots": sediments(2, 2000.0, 500, sweep[:4], None),
        "2D on a fine grid, 1 shot": sediments(2, 2000.0, 1, sweep, 3.0),
        "2D on a fine grid, 12 shots": sediments(2, 2000.0, 12, sweep, 3.0),
        "2D on a fine grid, 100 shots": sediments(2, 2000.0, 100, sweep[:4], 4.0),
        "3D, 1 shot": sediments(3, 600.0, 1, sweep[2:4], 20.0),
        "3D, 40 shots": sediments(3, 600.0, 40, sweep[2:4], 20.0),
    }
    for name, case in cases.items():
        auto, direct, pprks = (
            Run(work, case | {"method": {"kind": kind, "tolerance": 0.01}}).run(threads=1).cpu_seconds
            for kind in ("auto", "direct", "pprks")
        )
        print(
            f"| {name} | {auto:.2f} | {direct:.2f} | {pprks:.2f} | {auto / min(direct, pprks):.2f} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("marmousi", type=Path, help="751 x 2301 speeds at 4 m, stored as (z, x)")
    parser.add_argument("parts", nargs="+", choices=("shots", "large", "auto"))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder, "run")
        if "shots" in arguments.parts:
            cost_of_shots(work, arguments.marmousi, [(24, 96), (240, 96), (2400, 96)])
        if "large" in arguments.parts:
            cost_of_shots(work, arguments.marmousi, [(2000, 500)])
        if "auto" in arguments.parts:
            automatic(work)


if __name__ == "__main__":
    main()
