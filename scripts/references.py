"""The Marmousi cases against stored responses of an independent solver.

    python scripts/references.py REFERENCES [--all]

REFERENCES holds NAME.toml, NAME.h5 and compare.py. Ends with status 1 if an error is over its limit.
--all adds the frequencies that have no limit.
"""

import runpy
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
from marmousi import NAMES
from runs import Complex, command

DIRECT_LIMIT = 0.002
COMPRESSED_LIMITS = {
    "smooth-rigid": dict.fromkeys([3.1, 5.6, 8.3, 11.2, 14.1, 17.0], 0.01) | {25.0: 0.03, 32.0: 0.09},
    "smooth-marine": {8.3: 0.012},
    "rough-marine": {8.3: 0.012},
}


def read_all(folder: Path) -> None:
    """Every dataset of every file opens with h5py, is finite, and is labelled."""

    def check(name: str, item: object) -> None:
        if isinstance(item, h5py.Dataset):
            assert np.isfinite(item[...]).all() and {"units", "axes"} <= set(item.attrs), name

    paths = sorted(folder.rglob("*.h5"))
    assert {"eikonal", "solve", "split", "compress", "evaluate"} <= {path.parent.name for path in paths}
    for path in paths:
        with h5py.File(path) as file:
            assert {"format_version", "program_version"} <= set(file.attrs), path
            file.visititems(check)


def main() -> int:
    references = Path(sys.argv[1])
    error: Callable[[Complex, Complex], float] = runpy.run_path(str(references / "compare.py"))[
        "offset_error"
    ]
    failures = 0
    for name in NAMES:
        with h5py.File(references / f"{name}.h5") as file:
            frequencies, stored = file["frequency"][:].tolist(), file["response"][:]
        for kind, limits in (
            ("direct", dict.fromkeys(frequencies, DIRECT_LIMIT)),
            ("pprks", COMPRESSED_LIMITS[name]),
        ):
            wanted = frequencies if "--all" in sys.argv else [f for f in frequencies if f in limits]
            with tempfile.TemporaryDirectory() as out:
                overrides = (f"--set=method.kind={kind}", f"--set=output.frequencies={wanted}")
                command("run", references / f"{name}.toml", "--out", out, *overrides)
                if kind == "pprks":
                    read_all(Path(out))
                with h5py.File(Path(out, "transfer.h5")) as file:
                    responses = dict(zip(wanted, file["response"][:], strict=True))
                    assert file["response"].dtype == np.complex128
            errors = {f: error(responses[f], stored[frequencies.index(f)]) for f in wanted}
            print(
                f"{name}, {kind}:",
                ", ".join(f"{f} Hz {100 * e:.3f} %" for f, e in errors.items()),
                flush=True,
            )
            failures += sum(errors[f] > limit for f, limit in limits.items())
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
