"""Measures single tasks on one thread each, and projects a scattered run of 10,000 frequencies from them.

    python scripts/scaling.py marmousi.npz

The projection has no queue, no contention for the file system, and workers as fast as this machine.
"""

import argparse
import json
import math
import subprocess
import tempfile
from pathlib import Path

from marmousi import compressed, section
from runs import PPRKS, Case, Run, command

FREQUENCIES = 10_000
WORKERS = (1, 10, 100, 1000)
STAGES = ("eikonal", "solve", "split", "compress", "evaluate", "synthesize")
MIB = 2.0**20


def band(count: int, top: float) -> Case:
    """The middles of equal parts of the band, whose mean cost stands for that of the whole."""
    return {"output": {"frequencies": [top * (k + 0.5) / count for k in range(count)]}}


def measure(run: Run) -> dict[str, tuple[int, float]]:
    """The tasks of each stage, and the mean CPU seconds of one as a process of its own."""
    command("plan", run.case, "--out", run.folder)
    listing = subprocess.check_output([PPRKS, "jobs", run.folder, "--job-seconds", "0"])
    costs = dict.fromkeys(STAGES, (0, 0.0))
    for stage in json.loads(listing)["stages"]:
        name, jobs = stage["stage"], stage["jobs"]
        usages = [command(name, run.folder, "--task", task, "--threads", "1") for task in jobs]
        seconds = sum(usage.cpu_seconds for usage in usages) / len(usages)
        peak = max(usage.peak_bytes for usage in usages) / MIB
        print(f"  {name}: {len(jobs)} x {seconds:.2f} s, {peak:.0f} MiB of {stage['memory_mib']} asked for")
        costs[name] = (len(jobs), seconds)
    return costs


def gathering(work: Path, case: Case) -> float:
    """The synthesis's CPU seconds for each frequency. They depend on the survey, and not on the grid."""
    count = 500
    run = Run(work, case | band(count, 2.0) | {"grid": {"spacing": 128.0}, "method": {"kind": "direct"}})
    run.run(threads=1)
    return float(run.summary["stages"]["synthesize"]["cpu_seconds"]) / count


def project(costs: dict[str, tuple[int, float]], gather: float, workers: int) -> float:
    """The stages one after another, each in as many rounds as its tasks need."""
    scaled = costs | {"evaluate": (FREQUENCIES, costs["evaluate"][1])}
    return FREQUENCIES * gather + sum(math.ceil(n / workers) * seconds for n, seconds in scaled.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("marmousi", type=Path)
    case = section(parser.parse_args().marmousi, "smooth-marine")
    cases = {
        "local": case | {"method": {"kind": "pprks"}} | band(8, 34.0),
        "compressed": compressed(case) | band(4, 18.7),
    }
    with tempfile.TemporaryDirectory() as work:
        gather = gathering(Path(work, "gathering"), case)
        print(f"the synthesis takes {1000 * gather:.2f} ms for each frequency")
        for name, chosen in cases.items():
            print(name)
            costs = measure(Run(Path(work, name), chosen))
            for workers in WORKERS:
                seconds = project(costs, gather, workers)
                speedup = project(costs, gather, 1) / seconds
                print(f"  projected for {workers} worker(s): {seconds:.0f} s, a speed-up of {speedup:.1f}")


if __name__ == "__main__":
    main()
