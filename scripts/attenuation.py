"""What attenuation adds to the cost, on a window of the BP gas model at a tolerance of 0.01.

    python scripts/attenuation.py MODELS

MODELS is a folder with vp.rsf and qmodel.rsf.
"""

import sys
import tempfile
from pathlib import Path

from runs import Case, Run, trace_error
from tolerances import cases

REPEATS = 2


def main() -> None:
    known = cases(Path(sys.argv[1]))
    sweep = {"output": {"frequencies": {"count": 40, "min": 0.5, "max": 20.0}}}
    record = {"output": {}, "time": {"duration": 2.5, "wavelet": {"kind": "ricker", "peak": 4.0}}}
    variants: dict[str, Case] = {
        "40 frequencies, order 2 at 5 m": sweep | {"grid": {"spacing": 5.0, "order": 2}},
        "40 frequencies, order 4 at 5 m": sweep | {"grid": {"spacing": 5.0}},
        "traces, order 4 at 10 m": record,
    }
    with tempfile.TemporaryDirectory() as work:
        for name, variant in variants.items():
            pair = [
                known[model] | variant | {"method": {"kind": "pprks"}} for model in ("BP gas", "BP gas, Q")
            ]
            seconds = [
                [Run(Path(work, "run"), case).run().cpu_seconds for case in pair] for _ in range(REPEATS)
            ]
            lossless, lossy = map(min, zip(*seconds, strict=True))
            run, exact = (
                Run(Path(work, "run"), pair[1]),
                Run(Path(work, "direct"), pair[1] | {"method": {"kind": "direct"}}),
            )
            run.run()
            exact.run()
            if "time" in variant:
                error = trace_error(run.traces, exact.traces, axis=2)
            else:
                error = trace_error(run.response, exact.response, axis=0)
            costs = f"{lossless:.1f} s | {lossy:.1f} s | {lossy / lossless:.2f}"
            print(f"| {name} | {costs} | {100 * error:.2f} % |", flush=True)


if __name__ == "__main__":
    main()
