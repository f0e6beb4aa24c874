"""Running pprks on a case, and reading what it wrote."""

import json
import os
import shutil
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

Case = dict[str, Any]
Complex = NDArray[np.complex128]
Real = NDArray[np.float64]

PPRKS = os.environ.get("PPRKS", str(Path(__file__).resolve().parents[1] / "target/release/pprks"))
GIB = 2.0**30


@dataclass(frozen=True)
class Usage:
    """What one command took."""

    cpu_seconds: float
    wall_seconds: float
    peak_bytes: int


def command(*arguments: str | Path, allowed: tuple[int, ...] = (0,)) -> Usage:
    """Runs pprks under GNU time, whose child does not inherit this process's peak memory."""
    with tempfile.NamedTemporaryFile("r") as usage:
        start = time.perf_counter()
        timed = ["/usr/bin/time", "-f", "%U %S %M", "-o", usage.name, PPRKS, *map(str, arguments)]
        result = subprocess.run(timed, capture_output=True, text=True, check=False)
        wall = time.perf_counter() - start
        if result.returncode not in allowed:
            raise RuntimeError(f"pprks ended with status {result.returncode}:\n{result.stderr}")
        user, system, kibibytes = usage.read().split()[-3:]
    return Usage(float(user) + float(system), wall, 1024 * int(kibibytes))


class Run:
    """A case in a fresh folder."""

    def __init__(self, folder: Path, case: Case) -> None:
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        self.folder, self.case = folder, folder / "case.json"
        self.case.write_text(json.dumps(case))

    def run(self, threads: int = 2) -> Usage:
        return command("run", self.case, "--out", self.folder, "--threads", str(threads))

    def read(self, file: str, dataset: str) -> NDArray[Any]:
        with h5py.File(self.folder / file) as content:
            return np.asarray(content[dataset])

    @property
    def response(self) -> Complex:
        return self.read("transfer.h5", "response")

    @property
    def traces(self) -> Real:
        return self.read("traces.h5", "traces")

    @property
    def summary(self) -> Case:
        return dict(json.loads((self.folder / "summary.json").read_text()))


def trace_error(values: NDArray[Any], exact: NDArray[Any], axis: int) -> float:
    """For each pair the norm of the error along `axis` over that of the answer, averaged over the pairs."""
    return float(np.mean(np.linalg.norm(values - exact, axis=axis) / np.linalg.norm(exact, axis=axis)))
