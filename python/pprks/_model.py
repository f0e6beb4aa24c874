"""The ground."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import AXES, File, Real, Scalar, flat, frozen, number, real, shaped, tables, warn


class Model:
    """Wave speeds on a regular grid, and perhaps density and a loss. The arrays are copied.

    Between the samples the compressibility is linear, and beyond them the model continues with its edge
    values.

    Args:
        speed: In m/s, with one to three axes, of any real type and memory order.
        spacing: In metres: a number, one for each of `axes`, or by name as in `{"x": 12.5, "z": 6.0}`.
        axes: The letters of the array's axes, such as "zx" or "xyz". A 1D model needs none.
        origin: The place of the first sample, in the same forms as `spacing`.
        density: In kg/m^3: a number, or an array like `speed`. Without it, the density is water's.
        q: The quality factor, likewise. It is infinite where there is no loss.
        absorption: A loss in place of Q, likewise. It goes as a power of the frequency.
        absorption_units: "dB/(cm MHz^y)", or "dB/wavelength".
        absorption_exponent: The power y, from 0 to 2.
        reference_frequency: The frequency in Hz at which the speeds of a model with a loss hold. By default
            it is 1 MHz for a loss in dB/(cm MHz^y), and otherwise 1 Hz.

    Raises:
        ValueError: If a shape does not fit, or a value is not finite or not positive.
    """

    def __init__(
        self,
        speed: ArrayLike,
        spacing: ArrayLike | Mapping[str, float],
        axes: str | None = None,
        *,
        origin: ArrayLike | Mapping[str, float] = 0.0,
        density: ArrayLike | None = None,
        q: ArrayLike | None = None,
        absorption: ArrayLike | None = None,
        absorption_units: str | None = None,
        absorption_exponent: float | None = None,
        reference_frequency: float | None = None,
    ) -> None:
        samples = real("speed", speed)
        self._axes, self._shape = _checked_axes(axes, samples.ndim), samples.shape
        counts = dict(zip(self._axes, self._shape, strict=True))
        steps, first = self._by_axis("spacing", spacing, None), self._by_axis("origin", origin, 0.0)
        grid = (
            samples.ndim,
            [counts.get(axis, 1) for axis in "xyz"],
            [first.get(axis, 0.0) for axis in "xyz"],
            [steps.get(axis, 1.0) for axis in "xyz"],
        )
        hertz = None if reference_frequency is None else number("reference_frequency", reference_frequency)
        properties = self._property("density", density), self._property("q", q)
        self._native = _native.Model(
            grid,
            self._flat("speed", samples),
            *properties,
            hertz,
            _with_law(self._property("absorption", absorption), absorption_units, absorption_exponent),
        )

    @classmethod
    def read(cls, file: File | None = None, **keys: Any) -> "Model":
        """The model of a case file's `[model]` table with these keys, in any format that the command reads.

        `axes` describes the file. The model that comes back has the axes "z", "zx" or "zyx". Flat `layers`
        come back as samples, and so lose their sharp interfaces.

            Model.read("marmousi.npz", axes="zx", spacing=4.0, window={"x": [0, 3000]})
            Model.read(builtin="layered", window={"x": [0, 3000], "z": [0, 1200]})
        """
        native, messages = _native.Model.read(tables(model={"file": file, **keys}))
        warn(messages)
        return cls._wrapping(native)

    @classmethod
    def _wrapping(cls, native: _native.Model) -> "Model":
        model, (dimension, shape, _, _) = cls.__new__(cls), native.grid()
        model._native, model._axes = native, AXES[dimension][::-1]
        model._shape = tuple(shape["xyz".index(axis)] for axis in model._axes)
        return model

    def with_speed(self, speed: ArrayLike) -> "Model":
        """The model with other speeds of the same shape, and all else the same."""
        model, (_, density, q) = Model.__new__(Model), self._native.samples()
        model._axes, model._shape = self._axes, self._shape
        speeds, own = self._flat("speed", speed), self._native.absorption()
        absorption = _with_law(own[0] if own else None, self.absorption_units, self.absorption_exponent)
        model._native = _native.Model(
            self._native.grid(), speeds, density, q, self.reference_frequency, absorption
        )
        return model

    @property
    def axes(self) -> str:
        """The letters of the axes of its arrays."""
        return self._axes

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of its arrays."""
        return self._shape

    @property
    def spacing(self) -> dict[str, float]:
        """The step along each axis, in metres."""
        return {axis: self._native.grid()[3]["xyz".index(axis)] for axis in self._axes}

    @property
    def origin(self) -> dict[str, float]:
        """The place of the first sample, in metres."""
        return {axis: self._native.grid()[2]["xyz".index(axis)] for axis in self._axes}

    @property
    def speed(self) -> Real:
        """The speeds in m/s, read-only."""
        return frozen(self._arranged(self._native.samples()[0]))

    @property
    def density(self) -> Real | None:
        """The densities in kg/m^3, if it has any, read-only."""
        density = self._native.samples()[1]
        return None if density is None else frozen(self._arranged(density))

    @property
    def q(self) -> Real | None:
        """The quality factors, if any is finite, read-only."""
        q = self._native.samples()[2]
        return None if q is None else frozen(self._arranged(q))

    @property
    def absorption(self) -> Real | None:
        """The absorption in its units, if it has one, read-only."""
        own = self._native.absorption()
        return None if own is None else frozen(self._arranged(own[0]))

    @property
    def absorption_units(self) -> str | None:
        """Those units."""
        own = self._native.absorption()
        return None if own is None else "dB/wavelength" if own[1] is None else "dB/(cm MHz^y)"

    @property
    def absorption_exponent(self) -> float | None:
        """The power y of those units."""
        own = self._native.absorption()
        return None if own is None else own[1]

    @property
    def reference_frequency(self) -> float:
        """The frequency at which the speeds hold, in Hz."""
        return self._native.reference_frequency()

    def __repr__(self) -> str:
        return f"<pprks.Model of the shape {self.shape}, axes {self.axes!r}, spacing {self.spacing}>"

    def __getstate__(self) -> dict[str, Any]:
        names = "speed", "spacing", "axes", "origin", "density", "q", "reference_frequency"
        return {
            name: getattr(self, name)
            for name in (*names, "absorption", "absorption_units", "absorption_exponent")
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        Model.__init__(self, **state)

    def _by_axis(
        self, name: str, given: ArrayLike | Mapping[str, float], default: float | None
    ) -> dict[str, float]:
        if not isinstance(given, Mapping):
            values = real(name, given)
            values = np.full(len(self._axes), values) if values.ndim == 0 else values
            shaped(name, values, (len(self._axes),), f"one for each of the axes {self._axes!r}")
            return dict(zip(self._axes, values.tolist(), strict=True))
        values_by_name = ({} if default is None else dict.fromkeys(self._axes, default)) | dict(given)
        if set(values_by_name) != set(self._axes):
            raise ValueError(f"`{name}` has the keys {list(given)}; the model has the axes {self._axes!r}")
        return {axis: number(f"{name}.{axis}", value) for axis, value in values_by_name.items()}

    def _property(self, name: str, values: ArrayLike | None) -> Real | None:
        if values is None:
            return None
        array = real(name, values)
        return self._flat(name, np.broadcast_to(array, self._shape) if array.ndim == 0 else array)

    def _flat(self, name: str, values: ArrayLike) -> Real:
        """An array like `speed`, in the library's order."""
        array = shaped(
            name, real(name, values), self._shape, f"that of the model, with the axes {self._axes!r}"
        )
        return flat(array.transpose([self._axes.index(axis) for axis in AXES[array.ndim]]))

    def _arranged(self, values: NDArray[Scalar], *leading: int) -> NDArray[Scalar]:
        """Arrays like `speed`, from the library's order. They lie along axes of the leading lengths."""
        own, first = AXES[len(self._axes)], len(leading)
        array = values.reshape(*leading, *(self._shape[self._axes.index(axis)] for axis in own))
        order = [*range(first), *(first + own.index(axis) for axis in self._axes)]
        return np.ascontiguousarray(array.transpose(order))


def _with_law(values: Real | None, units: str | None, exponent: float | None) -> tuple[Real, str] | None:
    """An absorption as the library takes it."""
    if values is None:
        return None
    return values, tables(model={"absorption_units": units, "absorption_exponent": exponent})


def _checked_axes(axes: str | None, dimension: int) -> str:
    if dimension not in AXES:
        raise ValueError(f"`speed` has {dimension} axes; a model has 1, 2 or 3")
    letters = "z" if axes is None and dimension == 1 else str(axes).lower()
    if sorted(letters) != sorted(AXES[dimension]):
        raise ValueError(
            f"`axes` is {axes!r}, but `speed` has {dimension} axes; name them in the array's order, such as "
            f"{AXES[dimension][::-1]!r}"
        )
    return letters
