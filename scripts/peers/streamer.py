"""A streamer survey over a gridded 2D model, read from a case file of pprks, and its stored shots."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import tomllib
from numpy.typing import NDArray

Real = NDArray[np.float64]

# A Ricker wavelet's spectrum is below 2e-4 of its peak beyond this multiple of the peak's frequency.
RICKER_BAND = 3.5


@dataclass(frozen=True)
class Streamer:
    """Points are [x, z] in metres. The top of the model is a pressure-release surface."""

    speed: Real
    """[x, z], with the first sample at the origin."""
    spacing: float
    sources: Real
    receivers: Real
    """[shot, channel, coordinate]."""
    times: Real
    peak: float
    delay: float

    @property
    def band(self) -> float:
        """The frequency in Hz above which the wavelet is negligible."""
        return RICKER_BAND * self.peak

    def wavelet(self, omega: Real) -> NDArray[np.complex128]:
        """The Fourier transform of the Ricker wavelet."""
        ratio = omega / (2 * np.pi * self.peak)
        spectrum = 2 * ratio**2 * np.exp(-(ratio**2) - 1j * self.delay * omega)
        return np.asarray(spectrum / (np.sqrt(np.pi) * self.peak))


@dataclass(frozen=True)
class Reference:
    """Converged traces [shot, channel, time] of the shots with these indices."""

    shots: list[int]
    traces: Real


def line(table: dict[str, Any]) -> Real:
    return np.linspace(table["from"], table["to"], table["count"])


def read_case(path: Path) -> Streamer:
    """Refuses a case with anything that the peer would not model."""
    case = tomllib.loads(path.read_text())
    model, survey, time = case["model"], case["survey"], case["time"]
    demands = {
        "a model with only `file`, `axes`, `spacing` and `dataset`": set(model)
        <= {"file", "axes", "spacing", "dataset"},
        "a pressure-release top": case.get("boundary", {}).get("top", "pressure-release")
        == "pressure-release",
        "a line of relative receivers": "relative" in survey["receivers"] and survey["receivers"]["relative"],
        "a Ricker wavelet": time["wavelet"].get("kind", "ricker") == "ricker",
    }
    if unmet := [demand for demand, holds in demands.items() if not holds]:
        raise ValueError(f"{path}: the peer needs {', and '.join(unmet)}")
    with np.load(path.parent / model["file"]) as arrays:
        speed = np.asarray(arrays[model.get("dataset", arrays.files[0])], dtype=float)
    sources, peak = line(survey["sources"]), time["wavelet"]["peak"]
    return Streamer(
        speed=speed.T if model["axes"] == "zx" else speed,
        spacing=model["spacing"],
        sources=sources,
        receivers=line(survey["receivers"]) + (sources * [1, 0])[:, None],
        times=time["dt"] * np.arange(round(time["duration"] / time["dt"]) + 1),
        peak=peak,
        delay=time["wavelet"].get("delay", 1.5 / peak),
    )


def read_reference(path: Path, survey: Streamer) -> Reference:
    with h5py.File(path) as stored:
        reference = Reference(stored["shot"][:].tolist(), np.asarray(stored["traces"], dtype=float))
        pairs = (survey.receivers[reference.shots], stored["receivers"][:]), (survey.times, stored["time"][:])
    if not all(ours.shape == theirs.shape and np.allclose(ours, theirs) for ours, theirs in pairs):
        raise ValueError(f"{path} holds other receivers or times than the case")
    return reference
