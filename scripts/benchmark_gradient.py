"""The gradient of a streamer survey by pprks, and by Devito at its cheapest setting for the same true error.

    python scripts/benchmark_gradient.py CASE.toml

The data are the response of the case's model. The gradient is taken in that model smoothed, and true errors
are against pprks on a far finer grid. The search for Devito's setting compares a few shots, and both programs
then run the whole survey on one thread. Devito's time is that of its forward and adjoint passes alone,
without transforms, imaging, resampling or compilation.
Needs the pprks module, numpy, scipy, h5py and Devito.
"""

import argparse
import multiprocessing
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pprks
from peers.devito_gradient import (
    GradientSearch,
    GradientSetting,
    Inversion,
    Migrator,
    error_under_spreads,
    gradient_error,
)
from peers.streamer import Real, Streamer, read_case
from runs import GIB
from scipy.ndimage import gaussian_filter

FREQUENCIES = np.array([3.0, 4.5, 6.0, 7.5, 9.0])
# The standard deviation of the Gaussian that smooths the model, in metres.
SMOOTHING = 100.0
# The shots by which Devito's setting is found.
COMPARED_SHOTS = 3
# The points per shortest wavelength of the converged gradient.
CONVERGED_POINTS = 22


@dataclass(frozen=True)
class Ours:
    grid_seconds: float
    """For choosing the grids, which an inversion does once."""
    seconds: float
    peak_bytes: int
    spacings: Real
    gradient: Real
    compared: dict[int, Real]
    """The gradients of single shots."""


def simulation(survey: Streamer, shots: list[int] | slice, spacing: float | None = None) -> pprks.Simulation:
    model = pprks.Model(survey.speed, survey.spacing, "xz")
    points = pprks.Survey(survey.sources[shots], survey.receivers[shots])
    return pprks.Simulation(model, points, FREQUENCIES, spacing=spacing, threads=1)


def run_pprks(inversion: Inversion, compared: list[int]) -> Ours:
    """Runs in a process of its own, so that the peak of its memory is its own."""
    start = time.process_time()
    survey = simulation(inversion.survey, slice(None))
    spacings, chosen = survey.spacings, time.process_time()
    gradient = survey.misfit_and_gradient(inversion.observed)[1]
    seconds = time.process_time() - chosen
    peak = 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    alone = np.eye(survey.shape[1])[..., None]
    singles = {
        shot: survey.misfit_and_gradient(inversion.observed, weights=alone[shot])[1] for shot in compared
    }
    return Ours(chosen - start, seconds, peak, spacings, gradient, singles)


def converged(inversion: Inversion, shots: list[int] | slice) -> Real:
    spacing = round(inversion.survey.speed.min() / FREQUENCIES[-1] / CONVERGED_POINTS, 1)
    return simulation(inversion.survey, shots, spacing).misfit_and_gradient(inversion.observed[:, shots])[1]


def parse_setting(text: str) -> GradientSetting:
    spacing, order, *rest = text.split(",")
    return GradientSetting(float(spacing), int(order), *map(float, rest))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("case", type=Path)
    parser.add_argument(
        "--setting",
        type=parse_setting,
        help="in place of the search: spacing,order,ceiling,aperture,depth,sponge,absorption,duration",
    )
    arguments = parser.parse_args()

    true = read_case(arguments.case)
    smooth = replace(true, speed=gaussian_filter(true.speed, SMOOTHING / true.spacing))
    inversion = Inversion(smooth, FREQUENCIES, simulation(true, slice(None)).response())
    total = len(true.sources)
    compared = [(2 * k + 1) * total // (2 * COMPARED_SHOTS) for k in range(COMPARED_SHOTS)]
    truth = converged(inversion, slice(None))

    with multiprocessing.get_context("spawn").Pool(1) as pool:
        ours = pool.apply(run_pprks, (inversion, compared))
    print(
        f"pprks on grids of {ours.spacings.tolist()} m: error {gradient_error(ours.gradient, truth):.2%},",
        f"{ours.seconds:.1f} CPU s after {ours.grid_seconds:.1f} s for the grids, "
        f"{ours.peak_bytes / GIB:.2f} GiB",
        flush=True,
    )

    setting = arguments.setting
    if setting is None:
        singles = {shot: converged(inversion, [shot]) for shot in compared}
        bound = error_under_spreads(smooth, ours.compared, singles)
        print(f"Under the spreads of the shots {compared}, its error is {bound:.2%}.", flush=True)
        setting = GradientSearch(inversion, singles).cheapest(bound).setting
    gradient, seconds = Migrator(inversion, setting).gradient(range(total))
    print(
        f"Devito at {setting}: error {gradient_error(gradient, truth):.2%}, {seconds:.0f} CPU s.",
        f"That is {seconds / ours.seconds:.1f} times pprks's gradient,",
        f"and {seconds / (ours.seconds + ours.grid_seconds):.1f} times that with its choice of grids.",
    )


if __name__ == "__main__":
    main()
