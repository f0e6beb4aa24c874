"""The error of the local basis and its estimate, against direct solves of the same grid, on public models.

    python scripts/tolerances.py MODELS

MODELS is a folder with marmousi.npz, overthrust_true.vp, SEGmodel2Dsalt.dat, vp.rsf, qmodel.rsf and
marmousi_vp_20m_176x851.bin.
Ends with status 1 if an error is above its tolerance, or an estimate is off by more than a factor of 3.
"""

import sys
import tempfile
from pathlib import Path

from marmousi import NAMES, section
from public_models import tables
from runs import Case, Run, trace_error


def window(model: Case, x: tuple[float, float], depth: float, spacing: float, highest: float) -> Case:
    """Eight shots just under the surface of a window, and six frequencies."""
    inset = (x[1] - x[0]) / 13
    return {
        "model": model | {"window": {"x": x, "z": [0.0, depth]}},
        "grid": {"spacing": spacing},
        "survey": {
            "sources": {
                "from": [x[0] + inset, 3.3 * spacing],
                "to": [x[1] - inset, 3.3 * spacing],
                "count": 8,
            }
        },
        "output": {"frequencies": {"count": 6, "min": highest / 6, "max": highest}},
    }


def cases(models: Path) -> dict[str, Case]:
    public = tables(models)
    overthrust, salt, marmousi2 = (public[name] for name in ("Overthrust", "SEG/EAGE salt", "Marmousi2"))
    gas = window(public["BP gas"], (3500.0, 6500.0), 2500.0, 10.0, 10.0)
    line = {"from": [3520.0, 20.0], "to": [6480.0, 20.0], "count": 120}
    record = {"duration": 2.5, "wavelet": {"kind": "ricker", "peak": 3.0}}
    lossy = gas["model"] | public["BP gas, Q"]
    return {name: section(models / "marmousi.npz", name) for name in NAMES} | {
        "Overthrust": window(overthrust, (5000.0, 12000.0), 4000.0, 12.5, 12.0),
        "SEG/EAGE salt": window(salt, (3000.0, 10000.0), 4000.0, 15.0, 7.0),
        "Marmousi2": window(marmousi2, (7000.0, 11000.0), 3000.0, 10.0, 9.0),
        "BP gas": gas,
        "BP gas, 120 receivers": gas | {"survey": gas["survey"] | {"receivers": line}},
        "BP gas, traces": gas | {"grid": {"spacing": 15.0}, "output": {}, "time": record},
        "BP gas, Q": gas | {"model": lossy},
        "BP gas, Q and density": gas | {"model": lossy | {"density": "gardner"}},
    }


def main() -> int:
    failures = 0
    with tempfile.TemporaryDirectory() as work:
        for name, case in cases(Path(sys.argv[1])).items():
            exact = Run(Path(work, "direct"), case | {"method": {"kind": "direct", "tolerance": 1e-8}})
            exact.run()
            cells = []
            for tolerance in (0.05, 0.01, 0.001):
                run = Run(Path(work, "pprks"), case | {"method": {"kind": "pprks", "tolerance": tolerance}})
                run.run()
                if "time" in case:
                    error = trace_error(run.traces, exact.traces, axis=2)
                else:
                    error = trace_error(run.response, exact.response, axis=0)
                ratio = run.summary["error_estimate"] / error
                failures += not (error < tolerance and 1 / 3 < ratio < 3)
                cells.append(f"{100 * error:.2g} % ({ratio:.2f})")
            print(f"| {name} | {' | '.join(cells)} |", flush=True)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
