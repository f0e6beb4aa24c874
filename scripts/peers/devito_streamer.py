"""Devito as a peer for a streamer survey, set up for the least time at a given error.

The equation is (d/dt + g)^2 u = v^2 (laplace(u) + w(t) delta(x - x_s)), where g is zero outside a sponge.

- Each shot has its own window of the model, in single precision, with two time levels.
- The compressibility is low-passed onto the grid, which keeps the reflections that the grid can carry.
- The field is odd about the surface. Points are windowed sincs (Hicks, Geophysics 67, 2002) folded in it.
- Receivers are sampled only as often as the band needs.
- The error of the step in time depends on the frequency alone, so it is removed by warping the frequency
  axis of the wavelet and of the traces. That costs less than any shorter step.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, factorial

import numpy as np
from devito import (
    Buffer,
    ConditionalDimension,
    Eq,
    Function,
    Grid,
    Operator,
    PrecomputedSparseTimeFunction,
    TimeFunction,
    configuration,
)
from numpy.typing import NDArray
from peers.streamer import Real, Streamer
from scipy.ndimage import correlate1d
from scipy.sparse.linalg import LinearOperator, eigsh

# Nodes on each side of a point, and Hicks's Kaiser window for waves of four or more nodes.
REACH = 4
KAISER = 6.31
# Lobes on each side of the Lanczos filter that takes the model to the grid.
LOBES = 4
# Samples of the receivers in a period at the end of the band.
SAMPLES_A_PERIOD = 3
# The step in time over the limit of stability.
COURANT = 0.995
# Seconds of stepping beyond the record. Their second half is tapered, so that the warping sees no edge.
OVERRUN = 0.06


@dataclass(frozen=True)
class Setting:
    """Lengths are in metres."""

    spacing: float
    order: int
    ceiling: float
    """The filter rings above the model's highest speed. Clipping at this multiple of it lengthens the step
    in time, which is always the longest stable one."""
    aperture: float
    """From the ends of the spread and the source to the sponge."""
    depth: float
    """Where the lower sponge begins."""
    sponge: float
    absorption: float
    """The logarithm of the amplitude that a wave loses on its way through the sponge."""


def low_pass(samples: int, indices: NDArray[np.int64], ratio: float, mirrored: bool) -> Real:
    """The matrix from samples to the nodes with these indices, which are `ratio` samples apart."""
    nodes, reach = ratio * indices, ceil(LOBES * ratio)
    taps = np.floor(nodes).astype(int)[:, None] + np.arange(-reach, reach + 2)
    distance = (taps - nodes[:, None]) / ratio
    weights = np.sinc(distance) * np.sinc(distance / LOBES) * (np.abs(distance) < LOBES)
    columns = np.clip(np.abs(taps) if mirrored else taps, 0, samples - 1)
    matrix = np.zeros((len(nodes), samples))
    np.add.at(matrix, (np.arange(len(nodes))[:, None], columns), weights / weights.sum(axis=1, keepdims=True))
    return matrix


def longest_step(speed: Real, order: int) -> float:
    """The greatest stable `dt / h`, from the largest eigenvalue of the discrete `-v laplace(v u)`.

    The fastest nodes are few, so this is well above the limit in a uniform medium of their speed.
    """
    half = order // 2
    side = [
        2 * (-1) ** k * factorial(half) ** 2 / (k**2 * factorial(half - k) * factorial(half + k))
        for k in range(1, half + 1)
    ]
    stencil = [*side[::-1], -2 * sum(side), *side]

    def stiffness(vector: Real) -> Real:
        field = speed * vector.reshape(speed.shape)
        parts = (correlate1d(field, stencil, axis, mode="constant") for axis in range(speed.ndim))
        return np.asarray(speed * sum(parts)).ravel()

    # The stiffest mode alternates from node to node where the speed is highest.
    guess = (speed / speed.max()) ** 8 * (-1.0) ** np.indices(speed.shape).sum(axis=0)
    operator = LinearOperator((speed.size, speed.size), stiffness, dtype=float)
    (largest,) = eigsh(operator, k=1, v0=guess.ravel(), tol=1 - COURANT, return_eigenvectors=False)
    return float(2 / np.sqrt(largest))


def sinc_taps(points: Real) -> tuple[NDArray[np.int64], Real]:
    """For points [point, axis] in steps, Devito's node of each, and its weights [point, axis, tap]."""

    def sinc(distance: Real) -> Real:
        window = np.i0(KAISER * np.sqrt(np.clip(1 - (distance / REACH) ** 2, 0, 1))) / np.i0(KAISER)
        return np.asarray(np.sinc(distance) * window * (np.abs(distance) < REACH))

    anchors = np.maximum(np.floor(points).astype(np.int64), REACH - 1)
    nodes = anchors[..., None] + np.arange(1 - REACH, REACH + 1)
    weights = sinc(nodes - points[..., None])
    weights[:, -1] -= sinc(nodes[:, -1] + points[:, -1, None])
    return anchors, weights


class Stepper:
    """The compiled operator of one setting."""

    def __init__(self, survey: Streamer, setting: Setting) -> None:
        self.lay_out(survey, setting)
        self.build()
        self.operator = Operator([*self.step(self.source), self.receivers.interpolate(expr=self.u)])
        self.source.data[:, 0], self.unwarp = self.warping()
        self.operator.apply(time_M=1)

    def lay_out(self, survey: Streamer, setting: Setting) -> None:
        """Chooses the windows and the steps in time."""
        configuration["log-level"] = "ERROR"
        self.survey, self.setting = survey, setting
        h, margin = setting.spacing, setting.aperture + setting.sponge
        along = np.column_stack([survey.sources[:, 0], survey.receivers[..., 0]])
        self.first_columns = np.floor((along.min(axis=1) - margin) / h).astype(int)
        width = float(np.ptp(along, axis=1).max()) + 2 * margin
        self.shape = ceil(width / h) + 1, ceil((setting.depth + setting.sponge) / h)
        self.speed = self.resampled_speed()
        self.dt = COURANT * longest_step(self.speed, setting.order) * h
        self.stride = max(1, int(1 / (SAMPLES_A_PERIOD * survey.band * self.dt)))
        self.samples = ceil((survey.times[-1] + OVERRUN) / (self.stride * self.dt)) + 1
        self.steps = (self.samples - 1) * self.stride + 1

    @property
    def updates(self) -> int:
        """Of a node, in one shot."""
        return int(self.shape[0] * self.shape[1] * self.steps)

    def resampled_speed(self) -> Real:
        """On the columns of all windows."""
        survey, ratio = self.survey, self.setting.spacing / self.survey.spacing
        columns = np.arange(self.first_columns.min(), self.first_columns.max() + self.shape[0])
        across = low_pass(survey.speed.shape[0], columns, ratio, mirrored=False)
        down = low_pass(survey.speed.shape[1], np.arange(self.shape[1]), ratio, mirrored=True)
        highest = self.setting.ceiling * survey.speed.max()
        return np.asarray(np.maximum(across @ survey.speed**-2 @ down.T, highest**-2) ** -0.5)

    def build(self) -> None:
        setting, (nx, nz) = self.setting, self.shape
        grid = Grid(shape=self.shape, extent=(nx - 1, nz - 1), dtype=np.float32)
        x, z = grid.dimensions
        self.u = TimeFunction(name="u", grid=grid, time_order=2, space_order=setting.order, save=Buffer(2))
        self.courant = Function(name="courant", grid=grid, space_order=0)

        cells = setting.sponge / setting.spacing
        to_the_end = {x: np.minimum(np.arange(nx), np.arange(nx)[::-1]), z: np.arange(nz)[::-1]}
        self.keep = 1
        for axis, distance in to_the_end.items():
            loss = Function(name=f"loss_{axis}", dimensions=(axis,), shape=distance.shape, dtype=np.float32)
            loss.data[:] = 3 * setting.absorption / cells * np.maximum(0, 1 - distance / cells) ** 2
            self.keep -= loss * self.courant

        self.sampled = ConditionalDimension(name="sampled", parent=grid.time_dim, factor=self.stride)
        self.source = self.points("source", grid, 1, self.steps, grid.time_dim)
        self.receivers = self.points(
            "receivers", grid, self.survey.receivers.shape[1], self.samples, self.sampled
        )

    def step(self, source: PrecomputedSparseTimeFunction) -> list[Eq]:
        """The equations of one step in time."""
        u, keep = self.u, self.keep
        (x, _), t = u.grid.dimensions, u.grid.stepping_dim
        update = Eq(u.forward, keep * (2 * u + self.courant**2 * u.laplace - keep * u.backward))
        inject = source.inject(field=u.forward, expr=source * self.courant**2)
        mirror = [Eq(u[t + 1, x, -k], -u[t + 1, x, k]) for k in range(1, self.setting.order // 2 + 1)]
        return [update, inject, Eq(u[t + 1, x, 0], 0), *mirror]

    @staticmethod
    def points(
        name: str, grid: Grid, count: int, samples: int, clock: ConditionalDimension
    ) -> PrecomputedSparseTimeFunction:
        anchors, weights = sinc_taps(np.zeros((count, 2)))
        return PrecomputedSparseTimeFunction(
            name=name,
            grid=grid,
            npoint=count,
            nt=samples,
            time_dim=clock,
            r=2 * REACH,
            gridpoints=anchors,
            interpolation_coeffs=weights,
        )

    def warping(self) -> tuple[Real, NDArray[np.float32]]:
        """The source's samples, and the matrix [sample, time] from the receivers' to traces.

        The scheme carries the true frequency omega at the discrete one (2 / dt) asin(omega dt / 2).
        """
        survey, dt = self.survey, self.dt
        period = 3 * survey.times[-1]
        omega = 2 * np.pi * np.arange(0.5, survey.band * period) / period
        discrete, weight = 2 / dt * np.arcsin(omega * dt / 2), 2 / period
        clock = dt * np.arange(self.steps)
        waves = np.exp(1j * np.outer(clock, discrete))
        source = weight * (waves @ (survey.wavelet(omega) / np.cos(discrete * dt / 2))).real
        taper = np.sin(np.pi / 2 * np.clip((clock[-1] - clock) / (OVERRUN / 2), 0, 1)) ** 2
        analysis = (waves.conj() * taper[:, None])[:: self.stride] * self.stride * dt
        return source, (weight * analysis @ np.exp(1j * np.outer(omega, survey.times))).real.astype(
            np.float32
        )

    def move_to(self, shot: int) -> None:
        """Sets the window of the model, the source and the receivers."""
        window = self.speed[self.first_columns[shot] - self.first_columns.min() :][: self.shape[0]]
        self.courant.data[:] = window * self.dt / self.setting.spacing
        self.place(self.source, self.survey.sources[shot, None], shot)
        self.place(self.receivers, self.survey.receivers[shot], shot)

    def place(self, function: PrecomputedSparseTimeFunction, points: Real, shot: int) -> None:
        anchors, weights = sinc_taps(points / self.setting.spacing - [self.first_columns[shot], 0])
        function.gridpoints.data[:], function.interpolation_coeffs.data[:] = anchors, weights

    def record(self, shots: Sequence[int]) -> tuple[NDArray[np.float32], float]:
        """Traces [shot, channel, time], and the CPU seconds that they took."""
        start, gathers = time.process_time(), []
        for shot in shots:
            self.move_to(shot)
            self.u.data_with_halo[:] = 0
            self.operator.apply(time_m=0, time_M=self.steps - 1)
            gathers.append(np.array(self.receivers.data).T)
        return np.array(gathers) @ self.unwarp, time.process_time() - start
