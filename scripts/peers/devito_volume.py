"""Devito as a peer in three dimensions: the response at a few frequencies, from one pulse for each shot.

The scheme, the filtered model and the points are those of `devito_streamer`. The receivers' traces are
transformed at the discrete frequencies, at which the step in time makes no error.
"""

import time
from dataclasses import dataclass
from math import ceil, inf

import numpy as np
from devito import (
    Buffer,
    ConditionalDimension,
    Dimension,
    Eq,
    Function,
    Grid,
    Operator,
    PrecomputedSparseTimeFunction,
    TimeFunction,
    configuration,
)
from peers.devito_search import ABSORPTIONS, FIXED_ORDERS, ORDERS, Search, Trial
from peers.devito_streamer import COURANT, REACH, Setting, longest_step, sinc_taps
from peers.volume import Volume
from runs import Complex, Real, trace_error

# The pulse is the derivative of a Gaussian of this standard deviation, in periods of the highest frequency.
PULSE_WIDTH = 0.25
# It has ended by this multiple of that frequency.
PULSE_BAND = 3
# The share of the record that is tapered before it is transformed.
TAPERED = 0.4
# Lengths are in the shortest wavelength, and the record in the time that the slowest wave takes along a side.
SPACINGS = 1 / np.array([8, 7, 6.2, 5.5, 5, 4.5, 4, 3.6, 3.3])
SPONGES = np.array([18, 15, 12, 10, 8, 7, 6, 5, 4, 3, 2])
FLOORS = np.array([24, 19, 15, 12, 9, 7, 5])
DURATIONS = np.array([9, 7, 5.5, 4.5, 3.8, 3.2, 2.7, 2.3, 2])


@dataclass(frozen=True)
class VolumeSetting(Setting):
    """`depth` is the thickness of the lower sponge, where the waves are longest. `aperture` is not used."""

    duration: float


class VolumeStepper:
    """The compiled operator of one setting."""

    def __init__(self, volume: Volume, setting: VolumeSetting) -> None:
        configuration["log-level"] = "ERROR"
        self.volume, self.spacing, self.margin = (
            volume,
            setting.spacing,
            round(setting.sponge / setting.spacing),
        )
        self.floor = round(setting.depth / setting.spacing)
        speed = volume.on_grid(setting.spacing, self.margin, self.floor) ** -0.5
        dt = COURANT * longest_step(speed, setting.order) * setting.spacing
        stride = max(1, int(1 / ((1 + PULSE_BAND) * volume.frequencies[-1] * dt)))
        samples = ceil(setting.duration / (stride * dt)) + 1
        self.steps = (samples - 1) * stride + 1
        self.updates = speed.size * self.steps

        grid = Grid(shape=speed.shape, extent=tuple(n - 1 for n in speed.shape), dtype=np.float32)
        u = self.u = TimeFunction(
            name="u", grid=grid, time_order=2, space_order=setting.order, save=Buffer(2)
        )
        courant = Function(name="courant", grid=grid, space_order=0)
        courant.data[:] = speed * dt / setting.spacing
        keep = 1 - courant * sum(self.loss(grid, axis, setting.absorption) for axis in range(3))
        sampled = ConditionalDimension(name="sampled", parent=grid.time_dim, factor=stride)
        self.source = self.points("source", volume.sources[:1], self.steps, grid.time_dim)
        self.receivers = self.points("receivers", volume.receivers, samples, sampled)
        (x, y, _), t = grid.dimensions, grid.stepping_dim
        self.operator = Operator(
            [
                Eq(u.forward, keep * (2 * u + courant**2 * u.laplace - keep * u.backward)),
                self.source.inject(field=u.forward, expr=self.source * courant**2),
                Eq(u[t + 1, x, y, 0], 0),
                *(Eq(u[t + 1, x, y, -k], -u[t + 1, x, y, k]) for k in range(1, setting.order // 2 + 1)),
                self.receivers.interpolate(expr=u),
            ]
        )
        self.source.data[:, 0], self.transform = self.pulse(dt, stride)
        self.operator.apply(time_M=1)

    def loss(self, grid: Grid, axis: int, absorption: float) -> Function:
        """The sponge's damping along one axis."""
        nodes, dimension = np.arange(grid.shape[axis]), grid.dimensions[axis]
        to_the_end = nodes[::-1] if axis == 2 else np.minimum(nodes, nodes[::-1])
        loss = Function(
            name=f"loss_{dimension}", dimensions=(dimension,), shape=nodes.shape, dtype=np.float32
        )
        cells = self.floor if axis == 2 else self.margin
        loss.data[:] = 3 * absorption / cells * np.maximum(0, 1 - to_the_end / cells) ** 2
        return loss

    def taps(self, points: Real) -> tuple[np.typing.NDArray[np.int64], Real]:
        return sinc_taps(points / self.spacing + [self.margin, self.margin, 0])

    def points(
        self, name: str, points: Real, samples: int, clock: Dimension
    ) -> PrecomputedSparseTimeFunction:
        anchors, weights = self.taps(points)
        return PrecomputedSparseTimeFunction(
            name=name,
            grid=self.u.grid,
            npoint=len(points),
            nt=samples,
            time_dim=clock,
            r=2 * REACH,
            gridpoints=anchors,
            interpolation_coeffs=weights,
        )

    def pulse(self, dt: float, stride: int) -> tuple[Real, Complex]:
        """The source's samples, and the matrix from the receivers' to the response."""
        hertz, clock = self.volume.frequencies, dt * np.arange(self.steps)
        lag = clock * hertz[-1] / PULSE_WIDTH - 4.5
        pulse = lag * np.exp(-(lag**2) / 2)
        waves = np.exp(-1j * np.outer(2 / dt * np.arcsin(np.pi * hertz * dt), clock))
        taper = np.sin(np.pi / 2 * np.minimum((1 - clock / clock[-1]) / TAPERED, 1)) ** 2
        return pulse, stride * (waves * taper)[:, ::stride] / (self.spacing * waves @ pulse)[:, None]

    def response(self, shots: int) -> tuple[Complex, float]:
        """That of the first shots as [frequency, shot, receiver], and the CPU seconds that they took."""
        start, gathers = time.process_time(), []
        for source in self.volume.sources[:shots]:
            self.source.gridpoints.data[:], self.source.interpolation_coeffs.data[:] = self.taps(source[None])
            self.u.data_with_halo[:] = 0
            self.operator.apply(time_m=0, time_M=self.steps - 1)
            gathers.append(self.transform @ np.asarray(self.receivers.data))
        return np.stack(gathers, axis=1), time.process_time() - start


class VolumeSearch(Search):
    """The cheapest setting whose response to the first shots is within an error of the converged one."""

    def __init__(self, volume: Volume, converged: Complex) -> None:
        self.volume, self.converged = volume, converged
        side = volume.spacing * (len(volume.speed) - 1)
        self.ladders = {
            "spacing": (volume.wavelength * SPACINGS).round(1).tolist(),
            "order": ORDERS,
            "depth": (volume.wavelength * FLOORS).round().tolist(),
            "sponge": (volume.wavelength * SPONGES).round().tolist(),
            "duration": (side / volume.speed.min() * DURATIONS).round(1).tolist(),
        }
        self.trials, self.prices = {}, dict.fromkeys(self.ladders, -inf)
        rungs = {"spacing": 4, "order": 1, "depth": 3, "sponge": 3, "duration": 2}
        first = {name: self.ladders[name][rung] for name, rung in rungs.items()}
        self.setting = VolumeSetting(ceiling=1.1, aperture=0, absorption=ABSORPTIONS[1], **first)

    def trial(self, setting: Setting) -> Trial:
        if setting not in self.trials:
            assert isinstance(setting, VolumeSetting)
            stepper = VolumeStepper(self.volume, setting)
            found = stepper.response(self.converged.shape[1])[0]
            error = float(np.nan_to_num(trace_error(found, self.converged, 0), nan=inf))
            self.trials[setting] = Trial(setting, error, stepper.updates * (FIXED_ORDERS + setting.order))
            print(f"  {error:.2%} at {setting}", flush=True)
        return self.trials[setting]
