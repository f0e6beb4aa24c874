"""Responses, traces, wavefields and derivatives."""

import copy
import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._accuracy import Accuracy, stated
from ._arguments import (
    Complex,
    File,
    Real,
    broadcast,
    complex_,
    flat,
    frozen,
    number,
    real,
    shaped,
    tables,
    warn,
)
from ._model import Model
from ._progress import Reporter
from ._survey import Survey

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

DATA_AXES = "[frequency, source, receiver]"
# Threads that a call may start. More are a mistake, and would exhaust the process.
MOST_THREADS = 4096


@dataclass(frozen=True)
class Fit:
    """How a simulation fits observed data."""

    misfit: float
    """`0.5 sum |weights (source response - observed)|^2`."""
    gradient: Real
    """Its gradient in the model's speed, of that shape."""
    pseudo_hessian: Real
    """The pseudo-Hessian's diagonal, likewise: the sources' energy as each sample scatters it."""
    source: Complex
    """The spectrum that was given or estimated, as [frequency, source]."""


@dataclass(frozen=True)
class Traces:
    """The response convolved with a wavelet."""

    time: Real
    """In seconds, from 0."""
    traces: Real
    """As [source, receiver, time]."""
    accuracy: Accuracy


class Simulation:
    """A survey over a model. Making one checks the input; the grids are chosen when they are first needed.

    Data are complex arrays [frequency, source, receiver]. A short spread is filled up with zeros, and what
    stands there in observed data is not used. Derivatives are taken in the speed at the model's samples, with
    density and the loss held, and are exact for `response()`. Every call releases the GIL, and stops on
    Ctrl-C.

    Args:
        model: The ground.
        survey: Points within the model.
        frequencies: In Hz, ascending. Only `traces` needs none.
        tolerance: The bound on the response's trace error against the continuous model. By default 0.01.
        damping: `Re s` of all frequencies in 1/s, for `s = damping + 2 pi i f`. With it, a frequency may be
            zero.
        gradient_tolerance: The bound on a gradient's relative L2 error, for which the grids are refined. By
            default it is 0.04 at a tolerance of 0.01. `math.inf` keeps the coarser grids that the response
            needs.
        solve_tolerance: The relative residual to which multigrid solves a volume. By default it is 1e-11, for
            exact derivatives. An inversion can take 1e-4, which is about three times as fast.
        top: The condition on the model's first row. The other sides absorb.
        spacing: The step of the grid in metres, in place of one that is chosen for the tolerance.
        method: The solver. By default it is the one that is predicted to be cheaper.
        threads: By default, the CPUs that the process is allowed.
        memory: The bytes to stay within. By default, what the machine, its cgroups and a batch job leave.
        progress: True shows it on standard error. A function is called with a step's name and its share done.

    Raises:
        ValueError: For bad input, with the message of the `pprks` command, which names the key of a case
            file.
    """

    def __init__(
        self,
        model: Model,
        survey: Survey,
        frequencies: ArrayLike = (),
        tolerance: float | None = None,
        *,
        damping: float = 0.0,
        gradient_tolerance: float | None = None,
        solve_tolerance: float | None = None,
        top: Literal["pressure-release", "rigid", "absorbing"] = "pressure-release",
        spacing: float | None = None,
        method: Literal["auto", "direct", "multigrid"] = "auto",
        threads: int | None = None,
        memory: float | None = None,
        progress: bool | Callable[[str, float], object] = False,
    ) -> None:
        _require_instance("model", model, Model)
        _require_instance("survey", survey, Survey)
        hertz = np.atleast_1d(real("frequencies", frequencies))
        self._frequencies = frozen(shaped("frequencies", hertz, (hertz.size,), "a list, in Hz"))
        if method not in ("auto", "direct", "multigrid"):
            raise ValueError(f"`method` is {method!r}; it must be 'auto', 'direct' or 'multigrid'")
        if threads is not None and threads not in range(1, MOST_THREADS + 1):
            raise ValueError(f"`threads` is {threads!r}; it must be a whole number from 1 to {MOST_THREADS}")
        if memory is not None and not number("memory", memory) > 0:
            raise ValueError(f"`memory` is {memory}; it must be a positive number of bytes")
        self._model, self._survey, self._memory = model, survey, memory
        self._damping = number("damping", damping)
        tolerances = {"gradient_tolerance": gradient_tolerance, "solve_tolerance": solve_tolerance}
        self._tolerances = [
            None if value is None else number(name, value) for name, value in tolerances.items()
        ]
        self._tables = tables(
            boundary={"top": top},
            grid={"spacing": spacing},
            method={"kind": method, "tolerance": tolerance},
        )
        watcher = progress if callable(progress) else Reporter() if progress else None
        self._worker = _native.Worker(None if threads is None else int(threads), watcher)
        self._chosen: tuple[_native.ForwardMap, Accuracy] | None = None
        warn(self._problem().check())

    @property
    def model(self) -> Model:
        """The ground."""
        return self._model

    @property
    def survey(self) -> Survey:
        """The sources and the receivers."""
        return self._survey

    @property
    def frequencies(self) -> Real:
        """In Hz."""
        return self._frequencies

    @property
    def shape(self) -> tuple[int, int, int]:
        """The shape of its data: frequencies, sources and receivers."""
        return len(self._frequencies), *self._survey.shape

    @property
    def spacings(self) -> Real:
        """The step of each frequency's grid, in metres."""
        return np.array(self._map.spacings())

    @property
    def accuracy(self) -> Accuracy:
        """The stated error of `response()`. After `with_model` it is still that in the first model."""
        return self._choose()[1]

    def with_model(self, model: Model) -> "Simulation":
        """The simulation in another model whose samples lie at the same places.

        It keeps the grids and the absorbing layers, so that the misfit is smooth in the model. They were
        chosen for the first model: make a new simulation when the lowest speeds have changed much.
        """
        _require_instance("model", model, Model)
        moved, other = self._map.with_model(model._native), copy.copy(self)
        other._model, other._chosen = model, (moved, self.accuracy)
        return other

    def response(self) -> Complex:
        """The field at each receiver, for a unit source."""
        return self._map.response(self._worker).reshape(self.shape)

    def misfit_and_gradient(
        self,
        observed: ArrayLike,
        *,
        weights: ArrayLike | None = None,
        source: ArrayLike | Literal["by-shot", "shared"] | None = None,
    ) -> tuple[float, Real]:
        """`0.5 sum |response - observed|^2`, and its gradient in the speed. `fit` explains the options."""
        fit = self.fit(observed, weights=weights, source=source)
        return fit.misfit, fit.gradient

    def fit(
        self,
        observed: ArrayLike,
        *,
        weights: ArrayLike | None = None,
        source: ArrayLike | Literal["by-shot", "shared"] | None = None,
    ) -> Fit:
        """The misfit `0.5 sum |weights (source response - observed)|^2`, and what goes with it.

        Args:
            observed: Of the response's shape.
            weights: Real, and broadcast to that shape. A weight of zero drops a value.
            source: The sources' spectrum, as [frequency] or [frequency, source]; by default 1. "by-shot"
                takes the one that fits best for each shot, and "shared" for all shots together.
        """
        data = self._data("observed", observed)
        if weights is not None:
            weights = flat(broadcast("weights", real("weights", weights), self.shape, DATA_AXES))
        spectrum = self._spectrum(source)
        misfit, gradient, hessian, found = self._map.misfit(self._worker, data, weights, spectrum)
        arranged = self._model._arranged
        return Fit(misfit, arranged(gradient), arranged(hessian), found.reshape(self.shape[:2]))

    def jvec(self, dspeed: ArrayLike) -> Complex:
        """`J dspeed`: the change of the response, for a small change of the speed."""
        change = self._model._flat("dspeed", dspeed)
        return self._map.jvec(self._worker, change).reshape(self.shape)

    def jtvec(self, ddata: ArrayLike) -> Real:
        """`Re(J^H ddata)`, of the model's shape: the adjoint of `jvec`."""
        change = self._data("ddata", ddata)
        return self._model._arranged(self._map.jtvec(self._worker, change))

    def jacobian(self) -> "LinearOperator":
        """`J` as a real SciPy operator, from `dspeed.ravel()` to `ddata.ravel().view(float)`.

        Real and imaginary parts alternate in its rows, so that a least-squares solver keeps the speed real.
        """
        from scipy.sparse.linalg import LinearOperator

        def forward(dspeed: Real) -> Real:
            return self.jvec(dspeed.reshape(self._model.shape)).ravel().view(np.float64)

        def adjoint(parts: Real) -> Real:
            return self.jtvec(flat(real("ddata", parts)).view(np.complex128).reshape(self.shape)).ravel()

        shape = 2 * math.prod(self.shape), math.prod(self._model.shape)
        return LinearOperator(shape, matvec=forward, rmatvec=adjoint, dtype=np.float64)

    def wavefields(self, shots: slice | None = None) -> Complex:
        """The fields of all shots or of a slice of them at the model's samples, as [frequency, shot, ...]."""
        chosen = range(self.shape[1])[shots or slice(None)] if isinstance(shots, slice | None) else range(0)
        if not chosen or chosen.step != 1:
            raise ValueError(
                f"`shots` is {shots}; it must be a slice of the {self.shape[1]} shot(s), with no step"
            )
        fields = self._map.wavefields(self._worker, chosen.start, chosen.stop)
        return self._model._arranged(fields, self.shape[0], len(chosen))

    def traces(
        self,
        duration: float,
        wavelet: Mapping[str, Any] | File | ArrayLike | Sequence[Mapping[str, Any] | File],
        dt: float | None = None,
        **keys: Any,
    ) -> Traces:
        """The traces from time 0 to `duration`, on a grid of their own that meets the tolerance.

        Args:
            duration: In seconds.
            wavelet: As in a case file, such as `{"kind": "ricker", "peak": 8.0}` or a file. Or its samples
                from time 0, `dt` apart. A list of such tables or files, or samples as [source, time], gives
                each shot its own.
            dt: The sample interval in seconds. By default it follows from the wavelet.
            keys: Further keys of a case file's `[time]` table.
        """
        samples = None
        is_listed = isinstance(wavelet, list | tuple) and all(
            isinstance(own, Mapping | str | os.PathLike) for own in wavelet
        )
        if isinstance(wavelet, np.ndarray | list | tuple) and not is_listed:
            if dt is None:
                raise ValueError("a `wavelet` of samples needs their interval; give `dt`")
            rows = np.atleast_2d(real("wavelet", np.asarray(wavelet)))
            if len(rows) > 1 or rows.ndim > 2:
                shaped(
                    "wavelet",
                    rows,
                    (self._survey.shape[0], rows.shape[-1]),
                    "[source, time], or one list of samples",
                )
            samples = number("dt", dt), [flat(row) for row in rows]
            # The table needs a wavelet, which the samples then replace.
            wavelet = {"peak": 1.0}
        table = tables(time={"duration": duration, "dt": dt, "wavelet": wavelet, **keys})
        time, traces, accuracy, messages = self._problem().traces(self._worker, table, samples)
        warn(messages)
        return Traces(time, traces.reshape(*self._survey.shape, len(time)), stated(accuracy))

    def __repr__(self) -> str:
        return f"<pprks.Simulation at {self._frequencies.tolist()} Hz of {self._survey} over {self._model}>"

    def _problem(self) -> _native.Simulation:
        survey = self._survey._for_model(len(self._model.shape))
        listed = self._frequencies.tolist(), self._damping
        return _native.Simulation(
            self._model._native, survey, listed, self._tables, self._tolerances, self._memory
        )

    def _choose(self) -> tuple[_native.ForwardMap, Accuracy]:
        if self._chosen is None:
            if not len(self._frequencies):
                raise ValueError("the simulation has no frequencies; give `frequencies`, or ask for `traces`")
            forward = self._problem().forward_map(self._worker)
            self._chosen = forward, stated(forward.accuracy())
        return self._chosen

    @property
    def _map(self) -> _native.ForwardMap:
        return self._choose()[0]

    def _data(self, name: str, values: ArrayLike) -> Complex:
        return flat(shaped(name, complex_(name, values), self.shape, DATA_AXES))

    def _spectrum(self, source: ArrayLike | None) -> bool | Complex | None:
        """The spectrum itself, or whether the one to be estimated is shared."""
        if source is None:
            return None
        if isinstance(source, str):
            if source not in ("by-shot", "shared"):
                raise ValueError(f"`source` is {source!r}; it must be 'by-shot', 'shared' or a spectrum")
            return source == "shared"
        values = complex_("source", source)
        values = values[:, None] if values.ndim == 1 else values
        return flat(broadcast("source", values, self.shape[:2], "[frequency, source]"))


def _require_instance(name: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"`{name}` is a {type(value).__name__}; it must be a pprks.{kind.__name__}")
