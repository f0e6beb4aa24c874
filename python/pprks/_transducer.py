"""Sources and receivers that are more than a point of pressure."""

from collections.abc import Mapping
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import broadcast, number, real

Component: TypeAlias = Literal["p", "vx", "vy", "vz"]


class Transducer:
    """Elements that fire together as one source, or are summed as one receiver. `a + b` joins two.

    Args:
        points: One point, or many as [point, coordinate].
        amplitude: The factor of all points, or of each.
        delay: In seconds, likewise.
        component: The pressure, or the particle velocity along an axis. Of a source, that is a force.
    """

    def __init__(
        self,
        points: ArrayLike,
        amplitude: ArrayLike = 1.0,
        delay: ArrayLike = 0.0,
        component: Component = "p",
    ) -> None:
        places = np.atleast_2d(real("points", points))
        amplitudes, delays = (
            broadcast(name, real(name, values), places.shape[:1], "one for each point")
            for name, values in (("amplitude", amplitude), ("delay", delay))
        )
        self._dimension = places.shape[-1]
        self._items: list[Mapping[str, Any]] = [
            {"at": at, "amplitude": factor, "delay": time, "component": component}
            for at, factor, time in zip(places, amplitudes, delays, strict=True)
        ]

    @classmethod
    def line(
        cls,
        start: ArrayLike,
        end: ArrayLike,
        amplitude: float = 1.0,
        delay: float = 0.0,
        component: Component = "p",
    ) -> "Transducer":
        """A straight line. As for every aperture, the amplitude is that of the whole."""
        return cls(start, amplitude, delay, component)._shaped(
            {"shape": "line", "at": None, "from": start, "to": end}
        )

    @classmethod
    def disc(
        cls,
        at: ArrayLike,
        diameter: float,
        normal: ArrayLike | None = None,
        amplitude: float = 1.0,
        delay: float = 0.0,
        component: Component = "p",
    ) -> "Transducer":
        """A flat disc around a point, and in 2D a strip. By default it is level."""
        return cls(at, amplitude, delay, component)._shaped(
            {"shape": "disc", "diameter": number("diameter", diameter), "normal": normal}
        )

    @classmethod
    def arc(
        cls,
        at: ArrayLike,
        diameter: float,
        focus: ArrayLike,
        amplitude: float = 1.0,
        delay: float = 0.0,
        component: Component = "p",
    ) -> "Transducer":
        """An arc with its middle at a point and its centre at the focus, and in 3D a bowl."""
        return cls(at, amplitude, delay, component)._shaped(
            {"shape": "arc", "diameter": number("diameter", diameter), "focus": focus}
        )

    def __add__(self, other: "Transducer") -> "Transducer":
        both = Transducer.__new__(Transducer)
        both._dimension, both._items = self._dimension, self._items + other._items
        return both

    def __repr__(self) -> str:
        return f"<pprks.Transducer of {len(self._items)} element(s)>"

    def _shaped(self, keys: Mapping[str, Any]) -> "Transducer":
        if len(self._items) != 1:
            raise ValueError(f"an aperture has one place, but {len(self._items)} points were given")
        self._items = [{**self._items[0], **keys}]
        return self
