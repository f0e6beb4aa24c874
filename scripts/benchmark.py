"""The project's figures of speed, memory and accuracy, each beside its peer or baseline in the same run.

    python scripts/benchmark.py marmousi.npz [PART ...]

Needs numpy, scipy, h5py and GNU time; python-mumps for `sweep`, `compressed` and `direct`;
Devito for `devito`.
"""

import argparse
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from marmousi import NAMES, compressed, section
from peers.mumps_peer import Measurement, Problem, measure, measure_best
from runs import GIB, Case, Complex, Real, Run, Usage, command, trace_error
from scipy.interpolate import RegularGridInterpolator

DIRECT = {"method": {"kind": "direct"}}
PPRKS = {"method": {"kind": "pprks"}}


def band(count: int) -> Case:
    """Equally spaced frequencies up to 34 Hz. 204 of them are the fewest for a record of 6 s."""
    return {"output": {"frequencies": {"count": count, "min": 34 / count, "max": 34.0}}}


class Benchmark:
    def __init__(self, marmousi: Path, work: Path) -> None:
        self.marmousi, self.work = marmousi, work
        self.peers: dict[float, Measurement] = {}

    def velocity(self, name: str, spacing: float) -> Real:
        """The section as pprks reads it, with 1/v^2 interpolated onto a peer's grid."""
        run = Run(self.work / "model", section(self.marmousi, name))
        command("plan", run.case, "--out", run.folder)
        axes = [run.read("model.h5", axis) for axis in "xz"]
        nodes = np.meshgrid(*(np.arange(0, axis[-1] + 1e-6, spacing) for axis in axes), indexing="ij")
        slowness2 = RegularGridInterpolator(axes, run.read("model.h5", "speed") ** -2)(tuple(nodes))
        return np.asarray(slowness2**-0.5)

    def mumps(self, spacing: float) -> Measurement:
        """The fastest of three frequencies with the best ordering. The work does not depend on the model."""
        if spacing not in self.peers:
            velocity = self.velocity("smooth-rigid", spacing)
            sources = [
                (round(x / spacing), 0) for x, _ in section(self.marmousi, NAMES[0])["survey"]["sources"]
            ]
            first, *others = (Problem(velocity, spacing, f, sources, "rigid") for f in (6.0, 17.0, 30.0))
            best = measure_best(first, ("amf", "pord"), repeats=1)
            samples = [best, *(measure(problem, best.ordering, repeats=1) for problem in others)]
            self.peers[spacing] = min(samples, key=lambda sample: sample.seconds)
            times = ", ".join(f"{sample.seconds:.2f}" for sample in samples)
            print(f"MUMPS at {spacing} m, {best.unknowns} unknowns, {best.ordering}: {times} s a frequency")
        return self.peers[spacing]

    def evaluation(self, case: Case, threads: list[int]) -> list[Usage]:
        """The evaluate stage alone, once for each number of threads."""
        run = Run(self.work / "evaluate", case)
        command("plan", run.case, "--out", run.folder)
        for stage in ("eikonal", "solve", "split", "compress"):
            command(stage, run.folder)
        usages = []
        for count in threads:
            shutil.rmtree(run.folder / "evaluate", ignore_errors=True)
            usages.append(command("evaluate", run.folder, "--threads", str(count)))
        return usages

    def projection(self) -> None:
        """One frequency of the compressed basis: coarse stencils against forming the basis in tiles."""
        for spacing in (4.0, 2.0):
            case = compressed(section(self.marmousi, "smooth-rigid", spacing)) | {
                "output": {"frequencies": 17.0}
            }
            case["method"]["estimate"] = False
            one, two = self.evaluation(case, [1, 2])
            (tiles,) = self.evaluation(case | {"method": case["method"] | {"projection": "tiles"}}, [2])
            print(
                f"projection at {spacing} m: stencils {two.cpu_seconds:.1f} s, "
                f"tiles {tiles.cpu_seconds:.1f} s, "
                f"ratio {tiles.cpu_seconds / two.cpu_seconds:.1f}; two threads "
                f"{one.wall_seconds / two.wall_seconds:.2f} times as fast as one; "
                f"{two.peak_bytes / GIB:.2f} GiB"
            )

    def sweep(self) -> None:
        """The whole run of the local basis at the default tolerance, against MUMPS."""
        peer = 204 * self.mumps(2.0).seconds
        for name in ("smooth-rigid", "rough-marine"):
            run = Run(self.work / "sweep", section(self.marmousi, name, 2.0) | PPRKS | band(204))
            usage = run.run()
            print(
                f"sweep of {name}: {usage.cpu_seconds:.0f} s, 1/{peer / usage.cpu_seconds:.1f} of MUMPS's "
                f"{peer:.0f} s; {usage.peak_bytes / GIB:.2f} GiB; "
                f"estimate {run.summary['error_estimate']:.2e}"
            )

    def compressed(self) -> None:
        """A frequency of the sweep with the compressed basis against one MUMPS solve."""
        case = compressed(section(self.marmousi, "smooth-rigid", 2.0)) | band(4)
        seconds, peer = self.evaluation(case, [2])[0].cpu_seconds / 4, self.mumps(2.0).seconds
        print(f"compressed basis: {seconds:.1f} s a frequency, {seconds / peer:.2f} of MUMPS's {peer:.1f} s")

    def direct(self) -> None:
        """The program's own sparse solver against MUMPS, process against process."""
        for spacing in (4.0, 2.0):
            case = section(self.marmousi, "smooth-rigid", spacing) | DIRECT | band(3)
            usage, peer = self.evaluation(case, [1])[0], self.mumps(spacing)
            print(
                f"direct at {spacing} m: {usage.cpu_seconds / 3:.2f} s, {usage.peak_bytes / GIB:.2f} GiB; "
                f"MUMPS {peer.seconds:.2f} s, {(peer.peak_bytes - peer.baseline_bytes) / GIB:.2f} GiB "
                f"without Python, {peer.reported_bytes / GIB:.2f} GiB by its own count"
            )

    def scaling(self) -> None:
        """The cost of more receivers, and of a finer grid."""
        line = {"from": [4.0, 0.0], "to": [2108.0, 0.0], "count": 250}
        base = section(self.marmousi, "smooth-rigid") | PPRKS | band(17)
        dense = base | {"survey": base["survey"] | {"receivers": line}}
        cases = (base, dense, section(self.marmousi, "smooth-rigid", 1.25) | PPRKS | band(17))
        few, many, finer = (Run(self.work / "scaling", case).run().cpu_seconds for case in cases)
        print(f"12 receivers {few:.1f} s; 250 receivers {many / few:.1f} times that")
        print(f"10.2 times the fine unknowns take {finer / few:.1f} times as long")

    def devito(self) -> None:
        """Traces of 6 s and five single frequencies with every default, against time stepping."""
        from peers.devito_peer import Shots, record

        def ricker(omega: Real) -> Complex:
            a = omega / (2 * np.pi * 8.0)
            return np.asarray(2 * a**2 * np.exp(-(a**2) - 0.2j * omega) / (np.sqrt(np.pi) * 8.0))

        case = {key: value for key, value in section(self.marmousi, "smooth-marine").items() if key != "grid"}
        time = {"duration": 6.0, "dt": 0.004, "wavelet": {"kind": "ricker", "peak": 8.0, "delay": 0.2}}
        hertz = np.array([4.0, 7.0, 10.0, 13.0, 16.0])
        long = Run(self.work / "record", case | {"output": {}, "time": time})
        single = {"output": {"frequencies": hertz.tolist()}}
        short = Run(self.work / "single", case | single)
        costs = long.run().cpu_seconds, short.run().cpu_seconds
        # A record that ends before its coda gives a wrong response, so a fine direct solve is the judge.
        exact = Run(self.work / "exact", case | DIRECT | single | {"grid": {"spacing": 4.0}})
        exact.run()
        times, points = long.read("traces.h5", "time"), np.array(case["survey"]["sources"])
        transform = np.exp(-2j * np.pi * np.outer(times, hertz)) * 0.004 / ricker(2 * np.pi * hertz)
        # The field at a source depends on the grid, in both programs.
        apart = ~np.eye(len(points), dtype=bool)
        response, converged = exact.response[:, apart].T, None
        for spacing, sponge in ((8.0, 4000.0), (16.0, 4000.0), (16.0, 3000.0), (16.0, 2500.0)):
            shots = Shots(
                self.velocity("smooth-marine", spacing), spacing, points, sponge, ricker, 34.0, times
            )
            traces, seconds = record(shots)
            converged = traces[apart] if converged is None else converged
            errors = (
                trace_error(traces[apart], converged, 1),
                trace_error(traces[apart] @ transform, response, 1),
            )
            print(
                f"Devito at {spacing} m, sponge {sponge} m: {seconds:.1f} s; "
                f"traces {errors[0]:.2%} off its finest run, frequencies {errors[1]:.2%} off"
            )
        assert converged is not None
        error = trace_error(long.traces[apart], converged, 1)
        print(f"pprks, record: {costs[0]:.1f} s, {error:.2%} off that run")
        one_shot = {"survey": {"sources": points[:1].tolist(), "receivers": points[1:].tolist()}}
        alone = Run(self.work / "one", case | {"output": {}, "time": time} | one_shot).run()
        print(f"pprks, record of one shot: {alone.cpu_seconds:.1f} s")
        error = trace_error(short.response[:, apart].T, response, 1)
        print(f"pprks, five frequencies: {costs[1]:.1f} s, {error:.2%} off")


def main() -> None:
    parts = ["projection", "sweep", "compressed", "direct", "scaling", "devito"]
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("marmousi", type=Path, help="751 x 2301 speeds at 4 m, stored as (z, x)")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; default: all")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()}")
    with tempfile.TemporaryDirectory() as work:
        benchmark = Benchmark(arguments.marmousi, Path(work))
        for part in arguments.parts or parts:
            method: Callable[[], None] = getattr(benchmark, part)
            method()


if __name__ == "__main__":
    main()
