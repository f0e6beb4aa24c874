"""Turning arguments into arrays and into the tables of a case, or refusing them."""

import json
import math
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Real: TypeAlias = NDArray[np.float64]
Complex: TypeAlias = NDArray[np.complex128]
File: TypeAlias = str | os.PathLike[str]
Scalar = TypeVar("Scalar", bound=np.generic)

# The axes of a model by its dimension, in the order of a point's coordinates and of the library's arrays.
AXES = {1: "z", 2: "xz", 3: "xyz"}


def _numbers(name: str, values: ArrayLike, kinds: str, what: str) -> NDArray[Any]:
    if np.ma.is_masked(values):
        raise ValueError(f"`{name}` has masked values; fill them")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"`{name}` must be an array of {what} numbers, with rows of one length") from error
    if array.dtype.kind not in kinds:
        raise ValueError(f"`{name}` has the type {array.dtype}; it must hold {what} numbers")
    return array


def real(name: str, values: ArrayLike) -> Real:
    """An array of any real type, in double precision."""
    return _numbers(name, values, "biuf", "real").astype(np.float64, copy=False)


def complex_(name: str, values: ArrayLike) -> Complex:
    """An array of any real or complex type, in double precision."""
    return _numbers(name, values, "biufc", "complex").astype(np.complex128, copy=False)


def number(name: str, value: ArrayLike) -> float:
    """A single real number."""
    return float(shaped(name, real(name, value), (), "one number"))


def shaped(name: str, array: NDArray[Scalar], shape: tuple[int, ...], meaning: str) -> NDArray[Scalar]:
    """The array, if it has this shape."""
    if array.shape != shape:
        raise ValueError(f"`{name}` has the shape {array.shape}; it must be {shape}: {meaning}")
    return array


def broadcast(name: str, array: NDArray[Scalar], shape: tuple[int, ...], meaning: str) -> NDArray[Scalar]:
    """The array, repeated to this shape by NumPy's rules."""
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        raise ValueError(
            f"`{name}` has the shape {array.shape}; it must broadcast to {shape}: {meaning}"
        ) from None


def flat(array: NDArray[Scalar]) -> NDArray[Scalar]:
    """The values as the library takes them: aligned, one after the other, and the last axis fastest."""
    return np.require(array, requirements=["C", "A"]).reshape(-1)


def frozen(array: NDArray[Scalar]) -> NDArray[Scalar]:
    """A copy that cannot be changed, since the library would not see the change."""
    copy = np.array(array)
    copy.flags.writeable = False
    return copy


def plain(value: Any) -> Any:
    """A value of a case, in the types of JSON. NaN and infinity become text, which no numeric key accepts."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    is_plain = math.isfinite(value) if isinstance(value, float) else isinstance(value, str | int | None)
    return value if is_plain else str(value)


def tables(**case: Mapping[str, Any]) -> str:
    """Tables of a case as JSON. A key whose value is None is left out."""
    return json.dumps(plain(case))


def warn(messages: Iterable[str]) -> None:
    """Passes the library's warnings on to the caller of a public function."""
    for message in messages:
        warnings.warn(message, stacklevel=3)
