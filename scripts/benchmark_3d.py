"""The project's figures in three dimensions.

    python scripts/benchmark_3d.py [PART ...]

Needs numpy, scipy, h5py and GNU time; `mumps` also needs python-mumps and 17 GiB of memory.
"""

import argparse
import json
import tempfile
from pathlib import Path

from peers.mumps_peer import Problem, measure
from runs import GIB, Case, Run, Usage, command

SPACING = 12.5
FREQUENCIES = 32
TOP_HERTZ = 7.5
"""The shortest wavelength is 200 m."""

MUMPS_SIDE = 85
"""The samples a side at which MUMPS, with its frame, fills 16 GiB."""


def cube(samples: int, order: int, basis: str) -> Case:
    """The built-in geology, smoothed, with four points 25 m under the surface of the water."""
    side = (samples - 1) * SPACING
    places = [round(share * (samples - 1)) * SPACING for share in (0.2, 0.8)]
    return {
        "model": {
            "builtin": "layered",
            "window": {axis: [0.0, side] for axis in "xyz"},
            "spacing": SPACING,
            "smooth": 200.0,
        },
        "grid": {"spacing": SPACING, "order": order},
        "survey": {"sources": [[x, y, 25.0] for x in places for y in places]},
        "method": {"basis": basis, "tolerance": 0.02},
        "output": {"frequencies": {"count": FREQUENCIES, "min": TOP_HERTZ / FREQUENCIES, "max": TOP_HERTZ}},
    }


def cost(usage: Usage) -> str:
    minutes, memory = usage.wall_seconds / 60, usage.peak_bytes / GIB
    return f"{usage.cpu_seconds:.0f} CPU s, {minutes:.1f} min, {memory:.2f} GiB"


def checked(run: Run, *options: str) -> str:
    usage = command("check", run.folder, "--threads", "2", *options)
    error = json.loads((run.folder / "check.json").read_text())["error"]
    return f"estimate {run.summary['error_estimate']:.3%}, measured {error:.3%} in {cost(usage)}"


def large(work: Path, basis: str, *options: str) -> None:
    """Ten shortest wavelengths a side."""
    run = Run(work / basis, cube(161, 4, basis))
    print(f"{basis} basis: {cost(run.run())}", flush=True)
    stages = run.summary["stages"].items()
    print("  " + ", ".join(f"{name} {stage['cpu_seconds']:.0f} s" for name, stage in stages))
    print("  " + checked(run, *options), flush=True)


def mumps(work: Path) -> None:
    """The sweep against MUMPS, whose work is the same at every frequency. PORD is its best ordering here."""
    run = Run(work / "mumps", cube(MUMPS_SIDE, 2, "auto"))
    usage = run.run()
    print(f"pprks: {cost(usage)}; {checked(run, '--sample', '6')}", flush=True)
    # The peer's free surface lies one step above its first row.
    velocity = run.read("model.h5", "speed")[:, :, 1:]
    points = run.read("transfer.h5", "sources") / SPACING - [0, 0, 1]
    sources = [tuple(map(round, point)) for point in points]
    peer = measure(Problem(velocity, SPACING, TOP_HERTZ, sources, "free"), "pord", repeats=1)
    seconds, memory = FREQUENCIES * peer.seconds, peer.peak_bytes - peer.baseline_bytes
    print(
        f"MUMPS, {peer.unknowns} unknowns: {peer.seconds:.0f} s a frequency, {memory / GIB:.2f} GiB, "
        f"residual {peer.residual:.0e}; {seconds / usage.cpu_seconds:.0f} times the CPU time and "
        f"{memory / usage.peak_bytes:.1f} times the memory"
    )


def main() -> None:
    parts = {
        "local": lambda work: large(work, "local"),
        "compressed": lambda work: large(work, "compressed", "--sample", "6"),
        "mumps": mumps,
    }
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; default: all")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()}")
    with tempfile.TemporaryDirectory() as work:
        for part in arguments.parts or parts:
            parts[part](Path(work))


if __name__ == "__main__":
    main()
