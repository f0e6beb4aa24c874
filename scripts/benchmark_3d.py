"""The project's figures in three dimensions, beside Devito and MUMPS in the same run.

    python scripts/benchmark_3d.py [PART ...]

No case has a `[grid]`, and the tolerance is 0.02. True errors are against wavenumber integration for flat
layers, and otherwise against pprks on a finer grid, at a tighter tolerance. Every program runs on one thread.
Needs numpy, scipy, h5py, Devito and GNU time; `mumps` also needs python-mumps.
"""

import argparse
import multiprocessing
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from peers import mumps_volume, wavenumber
from peers.devito_volume import VolumeSearch, VolumeSetting, VolumeStepper
from peers.volume import Volume
from runs import GIB, Case, Complex, Real, Run, Usage, command, trace_error
from total_error import coarsest_that_does

HERTZ = 7.5
WAVELENGTH = 200.0
"""The shortest."""
TOLERANCE = 0.02
DEPTH = 25.0
"""Of the sources and the receivers."""
SWEEP = {"count": 32, "min": HERTZ / 32, "max": HERTZ}
LARGE = (64, 64, 15)
FLAT_LAYERS = [
    {"speed": 1500.0},
    {"top": 400.0, "speed": 1900.0},
    {"top": 1000.0, "speed": 2500.0},
    {"top": 1700.0, "speed": 3200.0},
    {"top": 2600.0, "speed": 4500.0},
]
# The nodes of MUMPS's absorbing layers, from cheap to dear. Much of its error is theirs.
MUMPS_LAYERS = [9, 13, 17, 21]
# The search for Devito's setting would take hours in the large volume. This one has the spacing that it finds
# in the cube, and a higher order and a longer record for the longer paths.
LARGE_SETTING = VolumeSetting(
    40.0, 12, ceiling=1.1, aperture=0, depth=2400, sponge=1800, absorption=3, duration=22
)


def carpet(count: int, side: float, first: float) -> list[list[float]]:
    """So many points a side, from a share of the side to as far from its end."""
    places = side * np.linspace(first, 1 - first, count)
    return [[x, y, DEPTH] for x in places.tolist() for y in places.tolist()]


def folded(wavelengths: tuple[int, int, int], shots_a_side: int, spacing: float = 12.5) -> Case:
    """The built-in geology, smoothed, under 400 receivers."""
    window = {axis: [0.0, count * WAVELENGTH] for axis, count in zip("xyz", wavelengths, strict=True)}
    side = window["x"][1]
    return {
        "model": {"builtin": "layered", "window": window, "spacing": spacing, "smooth": 200.0},
        "survey": {"sources": carpet(shots_a_side, side, 0.2), "receivers": carpet(20, side, 0.025)},
        "method": {"tolerance": TOLERANCE},
        "output": {"frequencies": [HERTZ]},
    }


def cost(usage: Usage) -> str:
    return f"{usage.cpu_seconds:.0f} CPU s, {usage.peak_bytes / GIB:.2f} GiB"


def ran(folder: Path, case: Case) -> tuple[Run, Usage]:
    run = Run(folder, case)
    usage, summary = run.run(threads=1), run.summary
    print(
        f"pprks, {len(case['survey']['sources'])} shot(s): {cost(usage)}, of which",
        f"{summary['stages']['grid']['cpu_seconds']:.0f} s choose grids of {summary['spacing']} m;",
        f"stated error {summary['total_error_estimate']:.2%}",
        flush=True,
    )
    return run, usage


def converged(folder: Path, case: Case, shots: int, points: float = 12, tolerance: float = 0.002) -> Complex:
    """The first shots at so many points a shortest wavelength, iterated to this tolerance."""
    finer = case | {
        "survey": case["survey"] | {"sources": case["survey"]["sources"][:shots]},
        "grid": {"spacing": round(WAVELENGTH / points, 1)},
        "method": {"kind": "multigrid", "tolerance": tolerance},
    }
    run = Run(folder, finer)
    run.run()
    return run.response


def true_error(run: Run, truth: Complex) -> float:
    error = trace_error(run.response[:, : truth.shape[1]], truth, 0)
    print(f"  true error of {truth.shape[1]} shot(s): {error:.2%}", flush=True)
    return error


def volume_of(run: Run, spacing: float) -> Volume:
    points = (run.read("transfer.h5", name) for name in ("sources", "receivers", "frequency"))
    return Volume(run.read("model.h5", "speed"), spacing, *points)


def devito(volume: Volume, setting: VolumeSetting, truth: Complex) -> float:
    """The CPU seconds of one shot."""
    response, seconds = VolumeStepper(volume, setting).response(truth.shape[1])
    a_shot = float(seconds / truth.shape[1])
    print(f"Devito at {setting}: {a_shot:.1f} CPU s a shot,", end=" ")
    print(f"true error {trace_error(response, truth, 0):.2%}", flush=True)
    return a_shot


def cheapest_devito(run: Run, truth: Complex) -> float:
    """The CPU seconds of one shot at the run's true error. The search compares the first shot."""
    volume, first = volume_of(run, 12.5), truth[:, :1]
    setting = VolumeSearch(volume, first).cheapest(true_error(run, first)).setting
    assert isinstance(setting, VolumeSetting)
    return devito(volume, setting, truth)


def cube(work: Path) -> None:
    """Ten shortest wavelengths a side, with 4 and with 64 shots. Both begin with the same shot."""
    few, many = (ran(work / f"cube-{count}", folded((10, 10, 10), count)) for count in (2, 8))
    truth = converged(work / "truth", folded((10, 10, 10), 2), 4)
    true_error(few[0], truth)
    true_error(many[0], truth[:, :1])
    a_shot = cheapest_devito(few[0], truth)
    for shots, (_, usage) in (4, few), (64, many):
        print(
            f"  {shots} shots: {shots * a_shot:.0f} s, {shots * a_shot / usage.cpu_seconds:.1f} times pprks's"
        )


def mumps(work: Path) -> None:
    """The cube with 64 shots, on the grid of pprks. MUMPS corrects no near pairs, so those are left out."""
    run, usage = ran(work / "mumps", folded((10, 10, 10), 8))
    volume, truth = volume_of(run, 12.5), converged(work / "truth", folded((10, 10, 10), 8), 1)
    is_apart = np.linalg.norm(volume.receivers - volume.sources[0], axis=1) > WAVELENGTH

    def error_of(response: Complex) -> float:
        return trace_error(response[None, :1, is_apart], truth[..., is_apart], 0)

    print(f"  true error of 1 shot: {error_of(run.response[0]):.2%}", flush=True)
    # The first two would keep OpenBLAS from its fastest kernels.
    for name in "OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE":
        os.environ.pop(name, None)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    for layer in MUMPS_LAYERS:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            peer = pool.apply(mumps_volume.solve, (volume, run.summary["spacing"][0], layer))
        print(
            f"MUMPS with layers of {layer}: true error {error_of(peer.response):.2%},",
            f"{peer.seconds:.0f} CPU s, of which {peer.solve_seconds:.1f} s are the shots;",
            f"{peer.peak_bytes / GIB:.2f} GiB; {peer.seconds / usage.cpu_seconds:.1f} times the time",
            flush=True,
        )
        if error_of(peer.response) <= error_of(run.response[0]):
            break


def sweep(work: Path) -> None:
    """The cube with 4 shots at 32 frequencies."""
    case = folded((10, 10, 10), 2) | {"output": {"frequencies": SWEEP}}
    run, usage = ran(work / "sweep", case)
    seconds = 4 * cheapest_devito(run, converged(work / "truth", case, 1, points=10, tolerance=0.003))
    print(f"  4 shots: {seconds:.0f} s, {seconds / usage.cpu_seconds:.2f} times pprks's")


def price(work: Path) -> None:
    """The cube's chosen grid, beside the coarsest that would truly have met the tolerance."""
    case = folded((10, 10, 10), 2)
    chosen = ran(work / "price", case)[0].summary["spacing"][0]
    truth = converged(work / "truth", case, 1)
    spacing = coarsest_that_does(
        lambda step: converged(work / "try", case, 1, WAVELENGTH / step), truth, chosen, TOLERANCE
    )
    print(f"  {spacing:.1f} m would have done: {(spacing / chosen) ** 3:.2f} times the nodes")


def flat(work: Path) -> None:
    """Flat layers in the large volume."""
    case = folded(LARGE, 1)
    case["model"] = {"layers": FLAT_LAYERS, "window": case["model"]["window"], "spacing": 50.0}
    (source,), receivers = case["survey"].values()
    truth = [wavenumber.response(case, HERTZ, source, receiver) for receiver in receivers]
    true_error(ran(work / "flat", case)[0], np.array([[truth]]))


def large(work: Path) -> None:
    """The folded geology in the large volume."""
    case = folded(LARGE, 1, spacing=40.0)
    run = ran(work / "large", case)[0]
    truth = converged(work / "truth", case, 1, points=9, tolerance=0.005)
    true_error(run, truth)
    devito(volume_of(run, 40.0), LARGE_SETTING, truth)


def scaling(work: Path) -> None:
    """One shot in a volume and in 8 times that volume, and that on two threads too."""

    def usages(wavelengths: tuple[int, int, int], threads: int) -> list[Usage]:
        run = Run(work / "scaling", folded(wavelengths, 1, spacing=40.0))
        command("plan", run.case, "--out", run.folder)
        return [command(stage, run.folder, "--threads", str(threads)) for stage in ("grid", "evaluate")]

    runs = usages((12, 12, 5), 1), usages((24, 24, 10), 1), usages((24, 24, 10), 2)
    for stage, (small, big, shared) in zip(("grid", "evaluate"), zip(*runs, strict=True), strict=True):
        print(
            f"{stage}: {cost(small)}, then {cost(big)}: {big.cpu_seconds / small.cpu_seconds:.1f} times the "
            "time and",
            f"{big.peak_bytes / small.peak_bytes:.1f} times the memory;",
            f"two threads are {big.wall_seconds / shared.wall_seconds:.2f} times as fast",
        )


def salt_speed() -> Real:
    """Sediments of about 1700 m/s, rough from sample to sample, around a body of 3 times that speed."""
    random = np.random.default_rng(1)
    x, y, z = np.meshgrid(*(np.linspace(0, 1, count) for count in (61, 61, 41)), indexing="ij")
    radius = np.sqrt(((x - 0.5) / 0.3) ** 2 + ((y - 0.5) / 0.35) ** 2 + ((z - 0.45) / 0.22) ** 2)
    is_salt = radius < 1 + 0.15 * np.sin(17 * x) * np.cos(13 * y + 9 * z)
    return np.where(is_salt, 5100, random.uniform(1550, 1850, x.shape))


def hard(work: Path) -> None:
    """A salt body in rough ground, and air over water."""
    np.save(work / "salt.npy", salt_speed())
    salt = folded((12, 12, 8), 1) | {
        "model": {"file": str(work / "salt.npy"), "axes": "xyz", "spacing": 40.0}
    }
    true_error(ran(work / "salt", salt)[0], converged(work / "truth", salt, 1, points=16))

    layers = [{"speed": 340.0, "density": 1.2}, {"top": 90.0, "speed": 1500.0, "density": 1000.0}]
    source, receivers = [60.0, 60.0, 130.0], [[x, 200.0, z] for x in range(20, 240, 20) for z in (40, 150)]
    air = {
        "model": {"layers": layers, "window": {"x": [0, 240], "y": [0, 240], "z": [0, 160]}, "spacing": 10.0},
        "boundary": {"top": "absorbing"},
        "survey": {"sources": [source], "receivers": receivers},
        "method": {"kind": "multigrid", "tolerance": TOLERANCE},
        "output": {"frequencies": [HERTZ]},
    }
    truth = [wavenumber.response(air, HERTZ, source, list(map(float, receiver))) for receiver in receivers]
    true_error(ran(work / "air", air)[0], np.array([[truth]]))


def main() -> None:
    every: list[Callable[[Path], None]] = [cube, mumps, sweep, price, flat, large, scaling, hard]
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; default: all")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()}")
    with tempfile.TemporaryDirectory() as work:
        for part in arguments.parts or parts:
            print(f"== {parts[part].__doc__}", flush=True)
            parts[part](Path(work))


if __name__ == "__main__":
    main()
