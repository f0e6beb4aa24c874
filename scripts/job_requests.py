"""Sets what jobs ask a cluster for beside what they use, over seeded cases.

    python scripts/job_requests.py COUNT [--memory-only] [CASE.toml ...]

The cases are rough and smooth, in 1D to 3D, with every method. Each stage runs as the jobs of `pprks submit`
would. The script fails if a job exceeds its request. It also fails if, on known grids, a stage's largest job
uses under a quarter of the memory that it asks for beyond the fixed margin. While the grids are unknown, jobs
allow for thin structure, and what they then ask for in excess is only reported.
"""

import argparse
import itertools
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from runs import PPRKS, Case, Real, Run, command
from scipy.ndimage import gaussian_filter

MIB = 2.0**20
FIXED_MARGIN = 200 * MIB
SIDE_BY_SIDE = 2
"""Cases at once. Each job has one thread."""
SLOWEST, FASTEST = 1500.0, 4500.0
HERTZ = 10.0
WAVELENGTH = SLOWEST / HERTZ
SAMPLES_A_WAVELENGTH = 8
WAVELENGTHS = {1: (20, 200), 2: (6, 24), 3: (1.3, 2.2)}
"""The range of a model's side, by dimension."""
METHODS: list[Case] = [
    {},
    {"kind": "direct"},
    {"kind": "pprks", "basis": "local"},
    {"kind": "pprks", "basis": "compressed", "shifts": {"count": 6, "min": 1.0, "max": HERTZ}, "rank": 10},
    {"kind": "rks", "shifts": {"count": 4, "min": 1.0, "max": HERTZ}},
    {"kind": "coarse"},
    {"kind": "multigrid"},
]
KINDS = [
    (dimension, method)
    for method, dimension in itertools.product(METHODS, WAVELENGTHS)
    if dimension == 3 or method.get("kind") != "multigrid"
]


@dataclass(frozen=True)
class Stage:
    """What a stage's jobs asked for, and the most that one used."""

    name: str
    bytes_asked_first: float
    """Before any trial has chosen a grid."""
    bytes_asked: float
    bytes_used: float
    seconds_asked: float
    seconds_used: float

    def excess(self, asked: float) -> float:
        return (asked - FIXED_MARGIN) / self.bytes_used

    def faults(self, memory_only: bool) -> Iterator[str]:
        if self.bytes_used > min(self.bytes_asked_first, self.bytes_asked):
            yield "too little memory"
        if self.excess(self.bytes_asked) > 4 and self.name != "grid":
            yield "too much memory"
        if self.seconds_used > self.seconds_asked and not memory_only:
            yield "too little time"


def speed(random: np.random.Generator, shape: list[int], is_rough: bool) -> Real:
    """Blobs of two speeds with sharp edges, or smooth hills between them."""
    noise = gaussian_filter(random.normal(size=shape), SAMPLES_A_WAVELENGTH / (2 if is_rough else 1))
    return (
        np.where(noise > 0, FASTEST, SLOWEST)
        if is_rough
        else np.interp(noise, [noise.min(), noise.max()], [SLOWEST, FASTEST])
    )


def seeded(seed: int, folder: Path) -> tuple[str, Path]:
    """A title and a case. The seeds go through every method and dimension, on rough and smooth ground."""
    random = np.random.default_rng(seed)
    (dimension, method), is_rough = KINDS[seed % len(KINDS)], seed % 2 == 1
    shape = [int(SAMPLES_A_WAVELENGTH * random.uniform(*WAVELENGTHS[dimension])) for _ in range(dimension)]
    spacing, file = WAVELENGTH / SAMPLES_A_WAVELENGTH, folder / "speed.npy"
    np.save(file, speed(random, shape, is_rough))

    def points(most: int) -> list[list[float]]:
        count = int(most ** random.uniform(0.3, 1))
        return list((random.uniform(0.1, 0.9, (count, dimension)) * np.multiply(shape, spacing)).tolist())

    holds_every_point = "shifts" in method or method.get("kind") == "coarse"
    case: Case = {
        "model": {"file": str(file), "axes": ["z", "xz", "xyz"][dimension - 1], "spacing": spacing},
        "survey": {
            "sources": points(4 if holds_every_point else 30),
            "receivers": points(4 if holds_every_point else 2000),
        },
        "method": method if holds_every_point else method | {"tolerance": 0.05},
        "output": {"frequencies": [HERTZ / 2, HERTZ]},
    }
    if holds_every_point or random.random() < 1 / 2:
        case["grid"] = {"spacing": spacing}
    if dimension < 3 and random.random() < 1 / 3:
        case["time"] = {"duration": 1.5, "wavelet": {"kind": "ricker", "peak": HERTZ / 3}}
    ground, kind = "rough" if is_rough else "smooth", method.get("basis", method.get("kind", "auto"))
    return f"seed {seed}: {dimension}D, {ground}, {kind}", Run(folder / "run", case).case


def listing(folder: Path) -> dict[str, Case]:
    stages = json.loads(subprocess.check_output([PPRKS, "jobs", folder]))["stages"]
    return {stage["stage"]: stage for stage in stages}


def measure(case: Path, folder: Path) -> Iterator[Stage]:
    command("plan", case, "--out", folder)
    first = listing(folder)
    for name, blind in first.items():
        stage = listing(folder)[name] if "grid" in first else blind
        os.environ["SLURM_MEM_PER_NODE"] = str(stage["memory_mib"])
        # A missed tolerance, which is status 3, is not the matter here.
        usages = [
            command(stage["stage"], folder, "--task", tasks, "--threads", "1", allowed=(0, 3))
            for tasks in stage["jobs"]
        ]
        del os.environ["SLURM_MEM_PER_NODE"]
        peak, longest = max(usage.peak_bytes for usage in usages), max(usage.wall_seconds for usage in usages)
        asked = (blind["memory_mib"] * MIB, stage["memory_mib"] * MIB)
        yield Stage(name, *asked, peak, 60 * min(blind["minutes"], stage["minutes"]), longest)


def measured(given: int | Path) -> tuple[str, list[Stage]]:
    """The title and the stages of a seed's case, or of one in a file."""
    with tempfile.TemporaryDirectory() as work:
        title, case = seeded(given, Path(work)) if isinstance(given, int) else (given.name, given)
        return title, list(measure(case, Path(work, "out")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("count", type=int)
    parser.add_argument("cases", type=Path, nargs="*")
    parser.add_argument("--memory-only", action="store_true")
    arguments = parser.parse_intermixed_args()
    stages: list[Stage] = []
    cases: list[int | Path] = [*range(arguments.count), *arguments.cases]
    with multiprocessing.Pool(SIDE_BY_SIDE) as pool:
        for title, own in pool.imap(measured, cases):
            print(title)
            for stage in own:
                stages.append(stage)
                print(
                    f"  {stage.name}: {stage.bytes_used / MIB:.0f} of {stage.bytes_asked / MIB:.0f} MiB,",
                    f"{stage.seconds_used:.1f} of {stage.seconds_asked:.0f} s",
                    *stage.faults(arguments.memory_only),
                    flush=True,
                )
    memory = max(s.bytes_used / min(s.bytes_asked, s.bytes_asked_first) for s in stages)
    time = max(s.seconds_used / s.seconds_asked for s in stages)
    known = max(s.excess(s.bytes_asked) for s in stages if s.name != "grid")
    blind = [s.excess(s.bytes_asked_first) for s in stages]
    print(f"{len(stages)} stages use at most {memory:.0%} of their memory and {time:.0%} of their time.")
    print(f"On known grids they ask for at most {known:.1f} times their memory, beyond the margin.")
    print(f"Before the trials, {sum(x > 4 for x in blind)} ask for over 4 times, and up to {max(blind):.0f}.")
    sys.exit(any(list(stage.faults(arguments.memory_only)) for stage in stages))


if __name__ == "__main__":
    main()
