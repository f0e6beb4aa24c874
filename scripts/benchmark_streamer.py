"""A streamer survey by pprks and by Devito at its cheapest setting for a true error, in the same run.

    python scripts/benchmark_streamer.py CASE.toml SHOTS.h5 [--error 0.007 0.01] [--sample 12]

SHOTS.h5 holds converged `traces` [shot, channel, time] of the shots with the indices `shot`, with their
`receivers` and `time`. Needs numpy, scipy, h5py, Devito and GNU time. Devito runs on one thread, and its
time leaves out the search, its compilation and the resampling of the model; pprks's times include everything.
"""

import argparse
import tempfile
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from peers.devito_search import Search
from peers.devito_streamer import Setting, Stepper
from peers.streamer import Reference, Streamer, read_case, read_reference
from runs import GIB, Usage, command, trace_error

# Shots of one survey are alike in strength. One that is this much stronger than the stored ones has blown up.
BLOWN_UP = 10


@dataclass(frozen=True)
class Peer:
    error: float
    cpu_seconds: float
    """For all shots."""
    basis: str
    """Whether that is measured or extrapolated, in words."""


def run_devito(survey: Streamer, reference: Reference, setting: Setting, sample: int | None) -> Peer:
    stepper, total = Stepper(survey, setting), len(survey.sources)
    count = min(sample or total, total)
    traces, seconds = stepper.record([(2 * k + 1) * total // (2 * count) for k in range(count)])
    if not np.abs(traces).max() < BLOWN_UP * np.abs(reference.traces).max():
        raise RuntimeError(f"Devito is unstable at {setting}")
    error = trace_error(stepper.record(reference.shots)[0], reference.traces, -1)
    basis = (
        f"measured on all {total} shots" if count == total else f"extrapolated from {count} of {total} shots"
    )
    peer = Peer(error, seconds * total / count, basis)
    print(f"Devito at {setting}: error {error:.2%}, {peer.cpu_seconds:.1f} CPU s, {basis}", flush=True)
    return peer


def run_pprks(case: Path, reference: Reference, threads: int) -> tuple[Usage, float]:
    """What a run in a fresh folder takes, and its true error."""
    with tempfile.TemporaryDirectory() as folder:
        usage = command("run", case, "--out", folder, "--threads", str(threads))
        with h5py.File(Path(folder) / "traces.h5") as result:
            traces = np.array([result["traces"][shot] for shot in reference.shots])
    error = trace_error(traces, reference.traces, -1)
    print(
        f"pprks on {threads} thread(s): error {error:.2%}, {usage.cpu_seconds:.1f} CPU s,",
        f"{usage.wall_seconds:.1f} s of wall clock, {usage.peak_bytes / GIB:.2f} GiB",
        flush=True,
    )
    return usage, error


def parse_setting(text: str) -> Setting:
    spacing, order, *rest = text.split(",")
    return Setting(float(spacing), int(order), *map(float, rest))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("case", type=Path)
    parser.add_argument("shots", type=Path)
    parser.add_argument("--error", type=float, nargs="+", default=[0.01], help="true errors to search for")
    parser.add_argument(
        "--setting",
        type=parse_setting,
        nargs="+",
        help="in place of the search: spacing,order,ceiling,aperture,depth,sponge,absorption",
    )
    parser.add_argument("--sample", type=int, help="time only so many of Devito's shots, and extrapolate")
    parser.add_argument("--devito-only", action="store_true")
    arguments = parser.parse_args()
    survey = read_case(arguments.case)
    reference = read_reference(arguments.shots, survey)

    search = Search(survey, reference)
    settings = arguments.setting or [search.cheapest(error).setting for error in sorted(arguments.error)]
    peers = [run_devito(survey, reference, setting, arguments.sample) for setting in settings]
    if arguments.devito_only:
        return
    (one, error), (two, _) = (run_pprks(arguments.case, reference, threads) for threads in (1, 2))
    print(f"Two threads are {one.wall_seconds / two.wall_seconds:.2f} times as fast as one.")
    for peer in peers:
        on_one, on_two = (peer.cpu_seconds / usage.cpu_seconds for usage in (one, two))
        print(
            f"Devito at {peer.error:.2%} ({peer.basis}) takes {on_one:.1f} times the CPU time",
            f"of pprks at {error:.2%} on one thread, and {on_two:.1f} times that on two.",
        )


if __name__ == "__main__":
    main()
