"""Devito as a peer for the gradient of a streamer survey's misfit at a few frequencies.

Each shot takes a forward and an adjoint pass of the stepper of `devito_streamer`. Their sources are short
pulses with the wanted spectrum. The fields are kept only as often as the band needs, and then transformed.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np
from devito import Eq, Operator, TimeFunction
from numpy.typing import NDArray
from peers.devito_search import ABSORPTIONS, CEILINGS, FIXED_ORDERS, ORDERS, Search, Trial
from peers.devito_streamer import Setting, Stepper, low_pass
from peers.streamer import RICKER_BAND, Real, Streamer

Complex = NDArray[np.complex128]

# A pulse lasts this many beats of the two closest frequencies, which just tells them apart.
PULSE_BEATS = 1.3
# The share of the record that is tapered before it is transformed.
TAPERED = 0.15
# Lengths are in the shortest wavelength, and the record is in seconds.
SPACINGS = 1 / np.array([12, 10, 9, 8, 7, 6.2, 5.5, 4.9, 4.4, 4])
APERTURES = np.array([24, 18, 13, 9, 6, 4, 2.5, 1.5])
SPONGES = np.array([28, 22, 17, 14, 11, 9, 7, 5])
DEPTHS_OF_MODEL = np.array([1, 0.9, 0.8, 0.7])
DURATIONS = [12.0, 9.0, 7.0, 6.0, 5.0, 4.5, 4.0, 3.5, 3.0]


@dataclass(frozen=True)
class GradientSetting(Setting):
    duration: float


@dataclass(frozen=True)
class Inversion:
    """A survey over the model in which the gradient is taken, with its data [frequency, shot, channel]."""

    survey: Streamer
    frequencies: Real
    observed: Complex


def gradient_error(gradient: Real, converged: Real) -> float:
    """The relative L2 error without the absorbing edges, whose samples stand for all beyond."""
    return float(np.linalg.norm((gradient - converged)[1:-1, :-1]) / np.linalg.norm(converged[1:-1, :-1]))


def error_under_spreads(survey: Streamer, gradients: dict[int, Real], converged: dict[int, Real]) -> float:
    """The same for single shots, each only under its spread.

    Beside its spread, a shot's gradient has tails that a narrow window loses, and that largely cancel in a
    survey.
    """

    def under(shot: int, gradient: Real) -> Real:
        along = np.append(survey.receivers[shot, :, 0], survey.sources[shot, 0]) / survey.spacing
        return gradient[round(along.min()) : round(along.max())]

    found, truth = (np.vstack([under(*item) for item in shots.items()]) for shots in (gradients, converged))
    return gradient_error(found, truth)


class Migrator(Stepper):
    """The compiled forward and adjoint operators of one setting."""

    def __init__(self, inversion: Inversion, setting: GradientSetting) -> None:
        self.inversion, hertz = inversion, inversion.frequencies
        self.pulse_seconds = PULSE_BEATS / np.diff(hertz, prepend=0).min()
        band = hertz[-1] + 1 / self.pulse_seconds
        self.lay_out(
            replace(inversion.survey, times=np.array([setting.duration]), peak=band / RICKER_BAND), setting
        )
        self.build()
        grid, channels = self.u.grid, self.receivers.npoint
        self.fields = TimeFunction(
            name="fields", grid=grid, time_order=0, space_order=0, save=self.samples, time_dim=self.sampled
        )
        self.residuals = self.points("residuals", grid, channels, self.steps, grid.time_dim)
        keep = Eq(self.fields, self.u)
        self.forward = Operator([*self.step(self.source), self.receivers.interpolate(expr=self.u), keep])
        self.adjoint = Operator([*self.step(self.residuals), keep])
        self.pulses, self.transform = self.transforms()
        self.source.data[:, 0] = self.pulses.real.sum(axis=1)
        for operator in self.forward, self.adjoint:
            operator.apply(time_M=1)

    def transforms(self) -> tuple[Complex, Complex]:
        """The matrices from spectra to a source's samples (the real part), and from fields to spectra.

        Both use the discrete frequencies, at which the step in time makes no error.
        """
        clock = self.dt * np.arange(self.steps)
        discrete = 2 / self.dt * np.arcsin(np.pi * self.inversion.frequencies * self.dt)
        waves = np.exp(-1j * np.outer(discrete, clock))
        parts = np.vstack([waves.real, waves.imag])
        windowed = parts.T * np.sin(np.pi * np.minimum(clock / self.pulse_seconds, 1))[:, None] ** 2
        of_real, of_imaginary = np.hsplit(windowed @ np.linalg.inv(parts @ windowed), 2)
        taper = np.sin(np.pi / 2 * np.minimum((1 - clock / clock[-1]) / TAPERED, 1)) ** 2
        return of_real - 1j * of_imaginary, self.stride * (waves * taper)[:, :: self.stride]

    def run(self, operator: Operator) -> tuple[Complex, float]:
        """The field of one pass as [frequency, x, z], and the CPU seconds of the pass alone."""
        self.u.data_with_halo[:] = 0
        start = time.process_time()
        operator.apply(time_m=0, time_M=self.steps - 1)
        seconds = time.process_time() - start
        kept = np.asarray(self.fields.data).reshape(self.samples, -1)
        real, imaginary = (
            part.astype(np.float32) @ kept for part in (self.transform.real, self.transform.imag)
        )
        return (real + 1j * imaginary).reshape(-1, *self.shape), seconds

    def gradient(self, shots: Sequence[int]) -> tuple[Real, float]:
        """The gradient of these shots' misfit in the speed [x, z], and the CPU seconds of their passes."""
        survey, h = self.survey, self.setting.spacing
        image, seconds = np.zeros_like(self.speed), 0.0
        for shot in shots:
            self.move_to(shot)
            self.place(self.residuals, survey.receivers[shot], shot)
            forward, first = self.run(self.forward)
            residual = self.transform @ np.asarray(self.receivers.data) - self.inversion.observed[:, shot]
            self.residuals.data[:] = (self.pulses @ residual.conj()).real
            adjoint, second = self.run(self.adjoint)
            weights = (2 * np.pi * self.inversion.frequencies * h) ** 2
            window = image[self.first_columns[shot] - self.first_columns.min() :][: self.shape[0]]
            window += np.tensordot(weights, (forward * adjoint).real, 1)
            seconds += first + second
        # The transpose of the filter that took the compressibility to the grid.
        columns, ratio = self.first_columns.min() + np.arange(len(image)), h / survey.spacing
        across = low_pass(survey.speed.shape[0], columns, ratio, mirrored=False)
        down = low_pass(survey.speed.shape[1], np.arange(self.shape[1]), ratio, mirrored=True)
        return -2 / survey.speed**3 * (across.T @ image @ down), seconds


class GradientSearch(Search):
    """The cheapest setting whose gradients of a few shots are within an error of the converged ones."""

    def __init__(self, inversion: Inversion, converged: dict[int, Real]) -> None:
        self.inversion, self.converged = inversion, converged
        speed = inversion.survey.speed
        wavelength, depth = (
            speed.min() / inversion.frequencies[-1],
            inversion.survey.spacing * (speed.shape[1] - 1),
        )
        self.ladders = {
            "spacing": (wavelength * SPACINGS).round(1).tolist(),
            "order": ORDERS,
            "ceiling": CEILINGS[-1:],
            "aperture": (wavelength * APERTURES).round().tolist(),
            "depth": (depth * DEPTHS_OF_MODEL).round().tolist(),
            "sponge": (wavelength * SPONGES).round().tolist(),
            "duration": DURATIONS,
        }
        self.trials, self.prices = {}, dict.fromkeys(self.ladders, -inf)
        rungs = {
            "spacing": 4,
            "order": 3,
            "ceiling": 0,
            "aperture": 2,
            "depth": 0,
            "sponge": 2,
            "duration": 4,
        }
        first = {name: self.ladders[name][rung] for name, rung in rungs.items()}
        self.setting = GradientSetting(absorption=ABSORPTIONS[1], **first)

    def trial(self, setting: Setting) -> Trial:
        if setting not in self.trials:
            assert isinstance(setting, GradientSetting)
            migrator = Migrator(self.inversion, setting)
            gradients = {shot: migrator.gradient([shot])[0] for shot in self.converged}
            error = float(
                np.nan_to_num(error_under_spreads(migrator.survey, gradients, self.converged), nan=inf)
            )
            self.trials[setting] = Trial(setting, error, migrator.updates * (FIXED_ORDERS + setting.order))
            print(f"  {error:.2%} at {setting}", flush=True)
        return self.trials[setting]
