"""Devito as a peer: shot records by time stepping, under a pressure-release surface.

The equation is u_tt / v^2 - laplace(u) = w(t) delta(x - x_s), with a damping sponge on the other three sides.
The step in time has an error that depends on the frequency alone, so it is removed by warping the frequency
axis of the wavelet and of the traces. That lets Devito run at its largest stable step.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from devito import Eq, Function, Grid, Operator, SparseTimeFunction, TimeFunction, configuration
from numpy.typing import NDArray

Real = NDArray[np.float64]
Spectrum = Callable[[Real], NDArray[np.complex128]]

ORDER = 8
COURANT = 0.54


@dataclass(frozen=True)
class Shots:
    """Every point is a source and a receiver. `velocity[ix, iz]` has its first row on the surface."""

    velocity: Real
    spacing: float
    points: Real
    """[x, z] in metres. z lies on a node."""
    sponge: float
    """The thickness of the absorbing sides in metres."""
    wavelet: Spectrum
    """The wavelet's Fourier transform, as a function of angular frequency."""
    band: float
    """The frequency in Hz above which the wavelet vanishes."""
    times: Real


def record(shots: Shots) -> tuple[Real, float]:
    """Traces [source, receiver, time], and the CPU seconds of the time stepping, without compilation."""
    configuration["log-level"] = "ERROR"
    h, pad = shots.spacing, round(shots.sponge / shots.spacing)
    velocity = np.pad(shots.velocity, ((pad, pad), (0, pad)), mode="edge")
    nx, nz = velocity.shape
    grid = Grid(shape=(nx, nz), extent=(h * (nx - 1), h * (nz - 1)), origin=(-h * pad, 0.0), dtype=np.float32)
    dt = COURANT * h / velocity.max()
    steps = int(1.05 * shots.times[-1] / dt)

    across = np.maximum(0, np.maximum(pad - np.arange(nx), np.arange(nx) - (nx - 1 - pad))) / pad
    down = np.maximum(0, np.arange(nz) - (nz - 1 - pad)) / pad
    loss = 10 * velocity * dt / shots.sponge * np.add.outer(across**3, down**3)
    scale, keep = (Function(name=name, grid=grid, space_order=ORDER) for name in ("scale", "keep"))
    scale.data[:], keep.data[:] = (velocity * dt) ** 2, 1 / (1 + loss)

    u = TimeFunction(name="u", grid=grid, time_order=2, space_order=ORDER)
    sparse = {"grid": grid, "nt": steps, "interpolation": "sinc", "r": 4}
    source = SparseTimeFunction(name="source", npoint=1, **sparse)
    receivers = SparseTimeFunction(name="receivers", npoint=len(shots.points), **sparse)
    receivers.coordinates.data[:] = shots.points
    t, x = grid.stepping_dim, grid.dimensions[0]
    update = Eq(u.forward, keep * (2 * (u - u.backward) + scale * u.laplace) + u.backward)
    # The field is odd about the surface.
    mirror = [Eq(u[t + 1, x, -k], -u[t + 1, x, k]) for k in range(1, ORDER // 2 + 1)]
    inject = source.inject(field=u.forward, expr=source * scale / h**2)
    operator = Operator([update, inject, Eq(u[t + 1, x, 0], 0), *mirror, receivers.interpolate(expr=u)])

    # The scheme carries the true frequency omega at the discrete one (2 / dt) asin(omega dt / 2).
    omega = 2 * np.pi * np.arange(0.5, 3 * shots.band * shots.times[-1]) / (3 * shots.times[-1])
    discrete, weight = 2 / dt * np.arcsin(omega * dt / 2), (omega[1] - omega[0]) / np.pi
    waves = np.exp(1j * np.outer(dt * np.arange(steps), discrete))
    source.data[:, 0] = weight * (waves @ (shots.wavelet(omega) / np.cos(discrete * dt / 2))).real
    taper = np.sin(np.pi / 2 * np.clip((steps - np.arange(steps)) / (0.03 * steps), 0, 1)) ** 2
    unwarp = weight * dt * (np.exp(1j * np.outer(shots.times, omega)) @ waves.conj().T).real * taper

    operator.apply(time_M=1)
    traces, seconds = [], 0.0
    for point in shots.points:
        u.data_with_halo[:] = 0
        source.coordinates.data[0] = point
        start = time.process_time()
        operator.apply(time_M=steps - 1)
        seconds += time.process_time() - start
        traces.append((unwarp @ np.asarray(receivers.data, dtype=float)).T)
    return np.array(traces), seconds
