"""The true error of runs with every default, and the total error that they state.

    python scripts/total_error.py flat DIMENSION SEEDS     flat layers, against wavenumber integration
    python scripts/total_error.py public MODELS [NAME ...] public models, against a converged grid
    python scripts/total_error.py price MODELS [NAME ...]  the cost of the estimate, and the size of the grid

Ends with status 1 if an error is above its tolerance, or a stated one is off by more than a factor of 3.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import flat_layers
import numpy as np
from public_models import tables
from runs import Case, Complex, Real, Run, trace_error

TOLERANCES = (0.05, 0.01, 0.002)
WINDOWS = {
    "Marmousi": ((4000.0, 6000.0), 1200.0, 15.0),
    "Overthrust": ((7000.0, 11000.0), 2400.0, 12.0),
    "SEG/EAGE salt": ((4500.0, 8500.0), 2400.0, 7.0),
    "Marmousi2": ((8000.0, 10400.0), 1600.0, 12.0),
    "BP gas": ((4000.0, 6400.0), 1600.0, 12.0),
    "BP gas, Q": ((4000.0, 6400.0), 1600.0, 12.0),
}
"""For each model the span in x, the depth, and a high frequency."""
CONVERGED = 2.3
"""The converged grid is this much finer than the finest that any run chose."""


@dataclass(frozen=True)
class Outcome:
    tolerance: float
    true: float
    stated: float

    @property
    def holds(self) -> bool:
        return self.true < self.tolerance and 1 / 3 < self.stated / self.true < 3


def result(run: Run, case: Case) -> Complex | Real:
    """With the axis of the norm first."""
    return np.moveaxis(run.traces, 2, 0) if "time" in case else run.response


def at_tolerance(work: Path, case: Case, tolerance: float) -> Run:
    run = Run(work / str(tolerance), case | {"method": {"tolerance": tolerance}})
    run.run(threads=1)
    return run


def on_grid(work: Path, case: Case, spacing: float) -> Complex | Real:
    if "time" in case:
        # A wide band and a long period leave nothing of the synthesis's own errors.
        time = case["time"]
        wide = {"max_frequency": 4 * time["wavelet"]["peak"], "period": 3 * time["duration"], "wrap": 1e-5}
        case = case | {"time": time | wide}
    run = Run(work / "grid", case | {"grid": {"spacing": spacing}, "method": {"kind": "direct"}})
    run.run(threads=1)
    return result(run, case)


def outcome(run: Run, case: Case, tolerance: float, exact: Complex | Real) -> Outcome:
    return Outcome(tolerance, trace_error(result(run, case), exact, 0), run.summary["total_error_estimate"])


def flat(work: Path, dimension: int, seeds: int) -> Iterator[Outcome]:
    for seed in range(seeds):
        case = flat_layers.case(seed, dimension)
        exact = flat_layers.exact(case)
        for tolerance in TOLERANCES[: 2 if dimension == 3 else 3]:
            found = outcome(at_tolerance(work, case, tolerance), case, tolerance, exact)
            if not found.holds:
                print(f"seed {seed}: {found}", flush=True)
            yield found


def window(model: Case, name: str) -> tuple[Case, float]:
    """Three shots and 20 receivers just under the surface, and the window's high frequency."""
    (left, right), depth, high = WINDOWS[name]

    def line(inset: float, z: float, count: int) -> Case:
        margin = inset * (right - left)
        return {"from": [left + margin, z], "to": [right - margin, z], "count": count}

    return {
        "model": model | {"window": {"x": [left, right], "z": [0.0, depth]}},
        "survey": {"sources": line(0.13, 8.0, 3), "receivers": line(0.04, 12.0, 20)},
    }, high


def public(work: Path, models: dict[str, Case]) -> Iterator[Outcome]:
    for name, model in models.items():
        base, high = window(model, name)
        record = {"duration": 22 / high, "dt": 0.06 / high, "wavelet": {"kind": "ricker", "peak": high / 3}}
        wanted: dict[str, Case] = {
            f"{high / 8:.2g} Hz": {"output": {"frequencies": high / 8}},
            f"{high:.2g} Hz": {"output": {"frequencies": high}},
            "traces": {"time": record},
        }
        for label, output in wanted.items():
            case = base | output
            runs = {tolerance: at_tolerance(work, case, tolerance) for tolerance in TOLERANCES}
            finest = min(run.summary["spacing"][0] for run in runs.values())
            exact = on_grid(work, case, finest / CONVERGED)
            found = [outcome(run, case, tolerance, exact) for tolerance, run in runs.items()]
            cells = (f"{100 * each.true:.2g} % ({each.stated / each.true:.2f})" for each in found)
            print(f"| {name} | {label} | {' | '.join(cells)} |", flush=True)
            yield from found


def coarsest_that_does(
    on_spacing: Callable[[float], Complex | Real], exact: Complex | Real, chosen: float, tolerance: float
) -> float:
    """Going up from the chosen spacing in steps of 5 %, the last one that truly meets the tolerance."""
    spacing = chosen
    try:
        while trace_error(on_spacing(1.05 * spacing), exact, 0) < tolerance:
            spacing *= 1.05
    except RuntimeError as error:
        if "points per" not in str(error):
            raise
    return spacing


def price(work: Path, models: dict[str, Case]) -> None:
    for name, model in models.items():
        base, high = window(model, name)
        cells = []
        for count in (20, 60):
            sweep = {"output": {"frequencies": {"count": count, "min": 2 * high / count, "max": 2 * high}}}
            stages = at_tolerance(work, base | sweep, 0.01).summary["stages"]
            seconds = {stage: usage["cpu_seconds"] for stage, usage in stages.items()}
            cells.append(f"{seconds['grid'] / (sum(seconds.values()) - seconds['grid']):.2f}")
        for hertz in (high / 8, high):
            case = base | {"output": {"frequencies": hertz}}
            chosen = at_tolerance(work, case, 0.01).summary["spacing"][0]
            on_spacing = partial(on_grid, work, case)
            coarsest = coarsest_that_does(on_spacing, on_spacing(chosen / 3), chosen, 0.01)
            cells.append(f"{(coarsest / chosen) ** 2:.2f}")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def conclude(outcomes: list[Outcome]) -> int:
    shares = [each.true / each.tolerance for each in outcomes]
    ratios = [each.stated / each.true for each in outcomes]
    print(
        f"{len(outcomes)} runs: true over tolerance {np.median(shares):.2f}, at most {max(shares):.2f};",
        f"stated over true {np.median(ratios):.2f}, from {min(ratios):.2f} to {max(ratios):.2f}",
    )
    return int(not all(each.holds for each in outcomes))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parts = parser.add_subparsers(dest="part", required=True)
    layers = parts.add_parser("flat")
    layers.add_argument("dimension", type=int, choices=(1, 2, 3))
    layers.add_argument("seeds", type=int)
    for part in (parts.add_parser("public"), parts.add_parser("price")):
        part.add_argument("models", type=Path)
        part.add_argument("names", nargs="*", default=list(WINDOWS))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        if arguments.part == "flat":
            return conclude(list(flat(Path(work), arguments.dimension, arguments.seeds)))
        models = {name: tables(arguments.models)[name] for name in arguments.names}
        if arguments.part == "public":
            return conclude(list(public(Path(work), models)))
        price(Path(work), models)
    return 0


if __name__ == "__main__":
    sys.exit(main())
