"""The paper's experiments. Each prints its figures and draws its picture.

    python pipelines/paper.py marmousi.npz [EXPERIMENT ...] [--pictures DIR]

Needs numpy, h5py, matplotlib and GNU time; `record` needs Devito too.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "scripts"))

from runs import GIB, PPRKS, Complex, Real, Usage, command  # noqa: E402

DIRECT, RKS = "method.kind=direct", "method.kind=rks"
EXPERIMENTS = ("layers", "shifts", "smooth", "singular", "rough", "borehole", "record", "costs")


def read(path: Path, dataset: str) -> Any:
    with h5py.File(path) as file:
        return file[dataset][...]


def compare(run: Path, reference: Path) -> Any:
    """The paper's two error measures."""
    return json.loads(subprocess.check_output([PPRKS, "compare", run, reference, "--json"]))


def show(label: str, places: Any, errors: Any) -> None:
    print(f"  {label}:", ", ".join(f"{x:g}: {100 * e:.2g} %" for x, e in zip(places, errors, strict=True)))


class Paper:
    def __init__(self, marmousi: Path, work: Path, pictures: Path) -> None:
        self.marmousi, self.work, self.pictures = marmousi.resolve(), work, pictures

    def start(self, verb: str, config: str, name: str, *overrides: str) -> Usage:
        if config.startswith("marmousi"):
            overrides += (f"model.file={json.dumps(str(self.marmousi))}",)
        case = ROOT / "configs" / f"{config}.toml"
        return command(verb, case, "--out", self.work / name, *(f"--set={item}" for item in overrides))

    def run(self, config: str, name: str, *overrides: str) -> Path:
        self.start("run", config, name, *overrides)
        return self.work / name

    def stages(self, config: str, name: str, stages: list[str], *overrides: str) -> dict[str, Usage]:
        self.start("plan", config, name, *overrides)
        return {stage: command(stage, self.work / name) for stage in stages}

    def save(self, axes: Axes, name: str, across: str, up: str) -> None:
        axes.set(xlabel=across, ylabel=up)
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small")
        assert isinstance(axes.figure, Figure)
        axes.figure.savefig(self.pictures / f"paper-{name}.png", dpi=90)

    @staticmethod
    def axes() -> Axes:
        return Figure(figsize=(7, 3.6), layout="constrained").subplots()

    def layers(self) -> None:
        """The error up to 60 Hz against the number of shifts, which for PPRKS stay below 10 Hz."""
        axes = self.axes()
        for scale, style in ((1, "-"), (10, "--")):
            strata = zip((0, 100, 230, 310), (1500, 2500, 1800, 3000), strict=True)
            layers = ", ".join(f"{{ top = {scale * top}, speed = {speed} }}" for top, speed in strata)
            window, source = f"model.window.z=[0, {400 * scale}]", f"survey.sources=[[{40 * scale}]]"
            model = (f"model.layers=[{layers}]", window, source)
            exact = self.run("layers-1d", "direct", *model, DIRECT)
            finer = self.run("layers-1d", "finer", *model, DIRECT, "grid.spacing=0.25")
            show(
                f"thickness {scale}, halving the step",
                [0.25],
                [np.mean(compare(exact, finer)["average_error"])],
            )
            rks = (RKS, "method.shifts.min=0.7", "method.shifts.max=60.3")
            for label, method, counts in (
                ("PPRKS", (), [1, 2, 3, 4, 5, 6, 8]),
                ("RKS", rks, [5, 10, 14, 20, 40, 60, 80, 100, 120, 160]),
            ):
                runs = (
                    self.run("layers-1d", "run", *model, *method, f"method.shifts.count={m}") for m in counts
                )
                errors = [np.mean(compare(run, exact)["average_error"]) for run in runs]
                show(f"thickness {scale}, {label}", counts, errors)
                axes.loglog(
                    counts, errors, f"o{style}C{int(label == 'RKS')}", label=f"{label}, layers x {scale}"
                )
        self.save(axes, "layers", "Shifts", "Average error")

    def shifts(self) -> None:
        """The overall error in time against the number of shifts, without coarsening."""
        axes, config = self.axes(), "marmousi-uncoarsened"
        exact = self.run(config, "direct", DIRECT)
        for kind, counts in (("pprks", [3, 5, 7, 10]), ("rks", [10, 20, 40, 60, 80])):
            runs = (
                self.run(config, "run", f"method.kind={kind}", f"method.shifts.count={m}") for m in counts
            )
            errors = [compare(run, exact)["overall_error"] for run in runs]
            show(kind, counts, errors)
            axes.semilogy(counts, errors, "o-", label=kind.upper())
        self.save(axes, "shifts", "Shifts", "Overall error in time")

    def by_frequency(self, name: str, config: str, variants: dict[str, tuple[str, ...]]) -> None:
        axes, exact = self.axes(), self.run(config, "direct", DIRECT)
        for label, overrides in variants.items():
            measures = compare(self.run(config, "run", *overrides), exact)
            show(label, measures["frequency"], measures["average_error"])
            axes.semilogy(measures["frequency"], measures["average_error"], "o-", label=label)
        axes.axvspan(0.04, 18.7, color="0.92", label="The shifts of PPRKS")
        self.save(axes, name, "Frequency (Hz)", "Average error")

    def smooth(self) -> None:
        """The error against frequency with coarsening, beside the coarse solves and a coarser direct one."""
        variants: dict[str, tuple[str, ...]] = {
            "PPRKS": (),
            "Coarse solve": ("method.kind=coarse", "method.dispersion=none"),
            "Coarse solve, matched stencil": ("method.kind=coarse",),
            "Direct at 2.4 m": (DIRECT, "grid.spacing=2.4"),
        }
        self.by_frequency("smooth", "marmousi-smooth", variants)

    def rough(self) -> None:
        """The same without smoothing, beside RKS with 40 shifts over the whole band."""
        rks = (RKS, "method.shifts.max=34")
        coarse = ("method.kind=coarse", "method.dispersion=none")
        self.by_frequency("rough", "marmousi-rough", {"PPRKS": (), "RKS": rks, "Coarse solve": coarse})

    def singular(self) -> None:
        """The singular values of the amplitudes and of the raw coarse fields, over the largest."""
        axes = self.axes()
        for k, count in enumerate((12, 24, 48, 96)):
            stages = ["eikonal", "solve", "split", "compress"]
            usage = self.stages("marmousi-smooth", "run", stages, f"survey.sources.count={count}")["compress"]
            amplitudes = read(self.work / "run/compress/basis.h5", "singular_values")
            fields = [read(path, "fields").reshape(-1, count) for path in (self.work / "run/solve").iterdir()]
            columns = np.hstack([(u / np.linalg.norm(u, axis=0)).astype(np.complex64) for u in fields])
            raw = np.sqrt(abs(np.linalg.eigvalsh(columns.conj().T @ columns)))[::-1]
            above = [int(np.sum(values > 0.01 * values[0])) for values in (amplitudes, raw)]
            print(f"  {count} sources: amplitudes {above[0]}, fields {above[1]}")
            print(f"    the compression took {usage.peak_bytes / GIB:.2f} GiB")
            axes.semilogy(amplitudes / amplitudes[0], f"-C{k}", label=f"Amplitudes, {count} sources")
            axes.semilogy(raw / raw[0], f"--C{k}", label=f"Fields, {count} sources")
        axes.set(xlim=(0, 2000), ylim=(4e-3, 1))
        self.save(axes, "singular", "Index", "Singular value / largest")

    def borehole(self) -> None:
        """Traces in the borehole and from it to the surface, with and without the cavity phase."""
        exact = self.run("borehole", "direct", DIRECT)
        time, traces = (read(exact / "traces.h5", name) for name in ("time", "traces"))
        panels = Figure(figsize=(7, 4.6), layout="constrained").subplots(2, sharex=True)
        pairs = {"Point 1 to itself": (0, 0), "Point 7 to the surface at 700 m": (6, 13)}
        for axes, (title, pair) in zip(panels, pairs.items(), strict=True):
            axes.plot(time, traces[pair], "0.6", linewidth=2.5, label="Direct")
            axes.set(title=title, ylabel="Trace", ylim=np.array([-1.2, 1.2]) * abs(traces[pair]).max())
        plain = "method.families=default"
        variants = {"Cavity phase": (), "Without": (plain,), "Without, rank 60": (plain, "method.rank=60")}
        for label, overrides in variants.items():
            run = self.run("borehole", "run", *overrides)
            own = read(run / "traces.h5", "traces")
            errors = [np.linalg.norm(own[p] - traces[p]) / np.linalg.norm(traces[p]) for p in pairs.values()]
            overall = compare(run, exact)["overall_error"]
            print(f"  {label}: overall {overall:.1e}, inside {errors[0]:.1e}, to the surface {errors[1]:.1e}")
            for axes, pair in zip(panels, pairs.values(), strict=True):
                axes.plot(time, own[pair], linewidth=0.7, label=label)
        self.save(panels[1], "borehole", "Time (s)", "Trace")

    def record(self) -> None:
        """The cost of 60 s in the borehole with every default, beside time stepping."""
        from peers.devito_peer import Shots, record

        def gaussian(omega: Real) -> Complex:
            return np.asarray(np.exp(-(((omega - 24 * np.pi) * 0.049) ** 2) / 2 - 0.25j * omega))

        time = "time={ duration = 60, dt = 0.005, wavelet = { kind = 'gaussian', peak = 12 } }"
        usage = self.start("run", "borehole", "run", "method=default", "grid=default", time)
        speed = read(self.work / "run/model.h5", "speed")
        shot = Shots(speed, 5.0, np.array([[200.0, 180.0]]), 600.0, gaussian, 24.0, np.arange(0, 6, 0.005))
        peer = 140 * record(shot)[1]
        print(f"  pprks {usage.cpu_seconds:.0f} s; Devito {peer:.0f} s, scaled from one shot of 6 s")

    def costs(self) -> None:
        """The paper's table of costs, and the size of the stored model."""
        base = ("grid.spacing=4", "grid.coarsening=4", "output.frequencies=17")
        for label, survey in (("block", "survey.sources.count=12"), ("single", "survey.sources.count=1")):
            fine = self.stages("marmousi-smooth", "run", ["evaluate"], *base, survey, DIRECT)["evaluate"]
            coarse = self.stages("marmousi-smooth", "run", ["solve"], *base, survey)["solve"]
            print(f"  {label} solve: fine {fine.cpu_seconds:.2f} s, coarse {coarse.cpu_seconds / 40:.3f} s")
        stages = ["eikonal", "solve", "split", "compress", "evaluate"]
        for kind, stored in (("pprks", ["eikonal", "compress"]), ("rks", ["compress"])):
            usages = self.stages("marmousi-smooth", kind, stages, *base, f"method.kind={kind}")
            size = sum(
                path.stat().st_size for stage in stored for path in (self.work / kind / stage).iterdir()
            )
            times = ", ".join(f"{stage} {usage.cpu_seconds:.1f} s" for stage, usage in usages.items())
            print(f"  {kind}: {times}; stored model {size / 2**20:.0f} MiB")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("marmousi", type=Path, help="751 x 2301 speeds at 4 m, stored as (z, x)")
    parser.add_argument("experiments", nargs="*", metavar="EXPERIMENT", help=", ".join(EXPERIMENTS))
    parser.add_argument("--pictures", type=Path, default=Path("out"), help="default: out")
    arguments = parser.parse_args()
    if unknown := set(arguments.experiments) - set(EXPERIMENTS):
        parser.error(f"unknown experiment {unknown.pop()}")
    arguments.pictures.mkdir(parents=True, exist_ok=True)
    for name in arguments.experiments or EXPERIMENTS:
        print(name, flush=True)
        with tempfile.TemporaryDirectory() as work:
            getattr(Paper(arguments.marmousi, Path(work), arguments.pictures), name)()


if __name__ == "__main__":
    main()
