"""A survey over a volume under a pressure-release surface, as the peers take it."""

from dataclasses import dataclass

import numpy as np
from peers.devito_streamer import low_pass
from peers.streamer import Real

# The model is linear between its samples, as it is for pprks. The filter reads each step at so many places.
PIECES = 8


@dataclass(frozen=True)
class Volume:
    speed: Real
    """As [x, y, z], from the origin. It continues outward with its edge values."""
    spacing: float
    sources: Real
    receivers: Real
    frequencies: Real

    @property
    def wavelength(self) -> float:
        """The shortest."""
        return float(self.speed.min() / self.frequencies[-1])

    def on_grid(self, spacing: float, margin: int, floor: int) -> Real:
        """The compressibility, low-passed onto a grid with so many more nodes on each side and below."""
        ratio, values = spacing / self.spacing, self.speed**-2
        for axis, samples in enumerate(self.speed.shape):
            is_depth = axis == 2
            last = round((samples - 1) / ratio)
            nodes = np.arange(last + floor + 1) if is_depth else np.arange(-margin, last + margin + 1)
            places = np.arange(PIECES * (samples - 1) + 1) / PIECES
            linear = np.maximum(0, 1 - np.abs(places[:, None] - np.arange(samples)))
            weights = low_pass(len(places), nodes, PIECES * ratio, mirrored=is_depth) @ linear
            values = np.tensordot(values, weights, (0, 1))
        return np.asarray(np.maximum(values, (1.1 * self.speed.max()) ** -2))
