"""Sources and receivers."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import AXES, File, Real, flat, frozen, real, tables, warn
from ._transducer import Transducer

Members: TypeAlias = ArrayLike | Transducer | Sequence[ArrayLike | Transducer]


class Survey:
    """Where waves start and where they are recorded. A point is `[z]`, `[x, z]` or `[x, y, z]`, in metres.

    Args:
        sources: As [source, coordinate].
        receivers: As [receiver, coordinate] if all record every source, or as [source, channel, coordinate].
            Spreads of unequal length are a list of arrays. By default the receivers are the sources.

    In a list of sources or of receivers, a `Transducer` may stand in the place of any point.

    Raises:
        ValueError: If a shape does not fit, or a coordinate is not finite.
    """

    def __init__(self, sources: Members, receivers: Members | Sequence[Members] | None = None) -> None:
        self._json: str | None = None
        found = _a_transducer([sources, receivers])
        if found is None:
            self._place(sources, receivers)
        else:
            self._take(_of_transducers(sources, receivers, found._dimension), found._dimension)

    def _place(self, sources: Any, receivers: Any) -> None:
        self._sources = frozen(_points("sources", sources, None))
        shots, dimension = self._sources.shape
        spreads = None if receivers is None else _by_shot(receivers)
        if spreads is None:
            given: Any = self._sources if receivers is None else receivers
            self._listed, self._lengths = frozen(_points("receivers", given, dimension)), None
        elif len(spreads) != shots:
            raise ValueError(f"`receivers` has {len(spreads)} spread(s), but there are {shots} source(s)")
        else:
            points = [_points(f"receivers[{shot}]", spread, dimension) for shot, spread in enumerate(spreads)]
            self._listed, self._lengths = np.concatenate(points), [len(spread) for spread in points]

    @classmethod
    def read(cls, geometry: File | None = None, *, dimension: int, **keys: Any) -> "Survey":
        """The survey of a case file's `[survey]` table with these keys, for a model of this dimension.

        `geometry` is a SEG-Y, SU or SPS file, or a table with a row for each trace. In its place, `sources`
        and `receivers` may each be a file, a list of points or a line.

            Survey.read("shots.sgy", dimension=2)
            Survey.read(sources="sources.csv", receivers="receivers.csv", dimension=3)
        """
        if dimension not in AXES:
            raise ValueError(f"`dimension` is {dimension}; it must be 1, 2 or 3")
        native, messages = _native.Survey.read(tables(survey={"geometry": geometry, **keys}), dimension)
        warn(messages)
        return cls._wrapping(native, dimension)

    @classmethod
    def _wrapping(cls, native: _native.Survey, dimension: int) -> "Survey":
        survey = cls.__new__(cls)
        survey._take(native, dimension)
        return survey

    def _take(self, native: _native.Survey, dimension: int) -> None:
        self._json = native.json()
        sources, receivers, lengths = native.points()
        sources, receivers = (
            points.reshape(-1, 3)[:, _columns(dimension)] for points in (sources, receivers)
        )
        self._place(sources, receivers if lengths is None else np.split(receivers, np.cumsum(lengths)[:-1]))

    @property
    def sources(self) -> Real:
        """As [source, coordinate]. A transducer's place is the mean of its elements'."""
        return self._sources

    @property
    def receivers(self) -> Real:
        """As [receiver, coordinate], or as [source, channel, coordinate] with zeros after a short spread."""
        if self._lengths is None:
            return self._listed
        padded = np.zeros((*self.shape, self._sources.shape[1]))
        padded[np.arange(self.shape[1]) < self.channels[:, None]] = self._listed
        return frozen(padded)

    @property
    def channels(self) -> NDArray[np.int64]:
        """The length of each source's spread."""
        return np.array(self._lengths or [len(self._listed)] * len(self._sources), dtype=np.int64)

    @property
    def shape(self) -> tuple[int, int]:
        """The number of sources, and the length of the longest spread."""
        return len(self._sources), max(self._lengths or [len(self._listed)])

    def __repr__(self) -> str:
        return f"<pprks.Survey of {self.shape[0]} source(s) with up to {self.shape[1]} receiver(s) each>"

    def _for_model(self, dimension: int) -> _native.Survey:
        if self._sources.shape[1] != dimension:
            raise ValueError(
                f"the survey's points have {self._sources.shape[1]} coordinate(s), but the model has "
                f"{dimension} "
                f"dimension(s); give them as [{', '.join(AXES[dimension])}]"
            )
        if self._json is not None:
            return _native.Survey.from_json(self._json)
        sources, receivers = (np.zeros((len(points), 3)) for points in (self._sources, self._listed))
        sources[:, _columns(dimension)], receivers[:, _columns(dimension)] = self._sources, self._listed
        return _native.Survey(flat(sources), flat(receivers), self._lengths)


def _a_transducer(given: Any) -> Transducer | None:
    """The first in some nested lists."""
    if isinstance(given, list | tuple):
        return next(filter(None, map(_a_transducer, given)), None)
    return given if isinstance(given, Transducer) else None


def _of_transducers(sources: Any, receivers: Any, dimension: int) -> _native.Survey:
    def is_member(given: Any) -> bool:
        return isinstance(given, Transducer) or (_a_transducer(given) is None and np.ndim(given) < 2)

    def items(members: Any) -> list[Any]:
        listed = [members] if isinstance(members, Transducer) else members
        return [{"elements": own._items} if isinstance(own, Transducer) else own for own in listed]

    of_sources, lengths = items(sources), None
    if receivers is None or isinstance(receivers, Transducer) or all(map(is_member, receivers)):
        of_receivers = of_sources if receivers is None else items(receivers)
    else:
        spreads = [items(spread) for spread in receivers]
        if len(spreads) != len(of_sources):
            raise ValueError(
                f"`receivers` has {len(spreads)} spread(s), but there are {len(of_sources)} source(s)"
            )
        of_receivers, lengths = [item for spread in spreads for item in spread], list(map(len, spreads))
    if dimension not in AXES:
        raise ValueError(f"a transducer's points have {dimension} coordinates; give [z], [x, z] or [x, y, z]")
    native = _native.Survey.read(
        tables(survey={"sources": of_sources, "receivers": of_receivers}), dimension
    )[0]
    return native if lengths is None else native.regrouped(lengths)


def _columns(dimension: int) -> list[int]:
    """Where a point's coordinates stand among x, y and z."""
    return ["xyz".index(axis) for axis in AXES[dimension]]


def _by_shot(receivers: Any) -> Sequence[ArrayLike] | None:
    """The spread of each shot, unless the receivers are one list of points."""
    first = receivers[0] if isinstance(receivers, list | tuple) and receivers else None
    is_by_shot = (
        real("receivers", receivers).ndim == 3 if first is None else real("receivers[0]", first).ndim == 2
    )
    return list(receivers) if is_by_shot else None


def _points(name: str, given: ArrayLike, dimension: int | None) -> Real:
    points = real(name, given)
    if points.ndim != 2 or len(points) == 0 or points.shape[1] not in ([dimension] if dimension else AXES):
        form = (
            f"[{', '.join(AXES[dimension])}], as for the sources" if dimension else "[z], [x, z] or [x, y, z]"
        )
        raise ValueError(f"`{name}` has the shape {points.shape}; it must have a row for each point: {form}")
    if not np.isfinite(points).all():
        first = np.argmin(np.isfinite(points).all(axis=1))
        raise ValueError(f"`{name}[{first}]` is {points[first].tolist()}; coordinates must be finite")
    return points
