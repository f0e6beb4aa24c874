"""One ground, saved by the libraries that users save models with, is read back: real_writers.py PPRKS.

Each round permutes, reverses and shifts the axes, and picks other units. `pprks plan` must then hold the same
ground in its model.h5, and files that leave something open must be refused with the key that settles it.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import h5py
import netCDF4
import numpy as np
import pandas as pd
import scipy.io
import segyio
import xarray as xr
from numpy.typing import NDArray

ROUNDS = 12
FOOT = 0.3048
LENGTHS = {"m": 1.0, "km": 1e3, "ft": FOOT}
SPEEDS = {"m s-1": 1.0, "km/s": 1e3, "ft/s": FOOT}
# Packing in 16 bits keeps the speeds to about 1e-6.
TOLERANCE = 1e-5

Array = NDArray[np.float64]
Keys = dict[str, Any]
Random = np.random.Generator


def ground(positions: dict[str, Array]) -> Array:
    """The speed in m/s, with axes in the order of `positions`. It is linear, so resampling keeps it."""
    grids = dict(zip(positions, np.meshgrid(*positions.values(), indexing="ij"), strict=True))
    return np.asarray(3000 + 0.2 * grids.get("x", 0) - 0.3 * grids.get("y", 0) + 1.5 * grids["z"])


@dataclass
class Saving:
    """A way to save the ground."""

    # In metres, with z as depth, in the order and the direction of the file.
    positions: dict[str, Array]
    length: str
    speed: str
    is_up: bool
    # What the case must say beside the file's name.
    keys: Keys = field(default_factory=dict)

    def coordinates(self) -> dict[str, Array]:
        signs = {"z": -1 if self.is_up else 1}
        return {name: signs.get(name, 1) * at / LENGTHS[self.length] for name, at in self.positions.items()}

    def values(self) -> Array:
        return ground(self.positions) / SPEEDS[self.speed]

    def declare(self) -> None:
        """Gives the case all that a bare array leaves open."""
        self.keys |= {
            "axes": "".join(self.positions),
            "spacing": {name: abs(at[1] - at[0]) for name, at in self.positions.items()},
            "origin": {name: at.min() for name, at in self.positions.items()},
            "units": self.speed,
        }


def saving(rng: Random, axes: str, *, uneven: bool = False, turned: str = "xyz", length: str = "") -> Saving:
    """`turned` has the axes that may run backward. Positions are whole or half units of length."""
    length = length or str(rng.choice(list(LENGTHS)))
    positions = {}
    for name in axes:
        indices = np.arange(rng.integers(5, 9))
        if uneven and rng.random() < 0.5:
            indices = np.delete(indices, 2)
        at = (rng.integers(0, 300) + rng.integers(10, 50) / 2 * indices) * min(LENGTHS[length], 1)
        positions[name] = at[::-1] if name in turned and rng.random() < 0.5 else at
    return Saving(positions, length, str(rng.choice(list(SPEEDS))), "z" in turned and rng.random() < 0.5)


def any_axes(rng: Random) -> str:
    return "".join(rng.permutation(list(rng.choice(["z", "xz", "xyz"]))))


def by_xarray(path: Path, rng: Random) -> Saving:
    way = saving(rng, any_axes(rng), uneven=True)
    attributes = {name: {"units": way.length} for name in way.positions}
    attributes["z"]["positive"] = "up" if way.is_up else "down"
    coordinates = [(name, at, attributes[name]) for name, at in way.coordinates().items()]
    array = xr.DataArray(way.values(), coordinates, attrs={"units": way.speed})
    if rng.random() < 0.5:
        low, high = float(array.min()), float(array.max())
        array.encoding = {
            "dtype": "int16",
            "scale_factor": (high - low) / 6e4,
            "add_offset": (high + low) / 2,
            "_FillValue": -32768,
        }
    engines: list[Any] = ["netcdf4", "scipy", "h5netcdf"]
    array.to_netcdf(path, engine=engines[rng.integers(3)])
    return way


def by_netcdf4(path: Path, rng: Random) -> Saving:
    way = saving(rng, any_axes(rng), uneven=True)
    names = {"x": "easting", "y": "northing", "z": "height" if way.is_up else "depth"}
    versions: list[Any] = [
        "NETCDF4",
        "NETCDF4_CLASSIC",
        "NETCDF3_CLASSIC",
        "NETCDF3_64BIT_OFFSET",
        "NETCDF3_64BIT_DATA",
    ]
    with netCDF4.Dataset(path, "w", format=versions[rng.integers(5)]) as file:
        for k, (name, at) in enumerate(way.coordinates().items()):
            file.createDimension(names[name], None if k == 0 and rng.random() < 0.5 else len(at))
            coordinate = file.createVariable(names[name], "f8", [names[name]])
            coordinate.units = way.length
            coordinate[:] = at
        speeds = file.createVariable("vp", "f4", [names[name] for name in way.positions], zlib=True)
        speeds.units = way.speed
        speeds[:] = way.values()
    return way


def by_h5py(path: Path, rng: Random) -> Saving:
    way = saving(rng, any_axes(rng), uneven=True)
    with h5py.File(path, "w") as file:
        speeds = file.create_dataset("earth/vp", data=way.values(), compression="gzip")
        speeds.attrs["units"] = way.speed
        for k, (name, at) in enumerate(way.coordinates().items()):
            scale = file.create_dataset(f"grid/{name}", data=at)
            scale.attrs["units"] = way.length
            scale.make_scale(name)
            speeds.dims[k].attach_scale(scale)
    way.keys |= {"vertical": "up"} if way.is_up else {}
    return way


def by_segyio(path: Path, rng: Random) -> Saving:
    axes, length = str(rng.choice(["xz", "xyz", "yxz"])), str(rng.choice(["m", "ft"]))
    way = saving(rng, axes, turned="xy", length=length)
    *across, depths = way.coordinates().values()
    places = np.stack(np.meshgrid(*across, indexing="ij"), axis=-1).reshape(-1, len(across))
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = int(rng.choice([1, 5])), depths, len(places)
    spec.endian = str(rng.choice(["big", "little"]))
    with segyio.create(path, spec) as file:
        file.bin.update(hdt=round(1e3 * (depths[1] - depths[0])), mfeet=1 if length == "m" else 2)
        for k, (place, column) in enumerate(zip(places, way.values().reshape(len(places), -1), strict=True)):
            x, y = (round(10 * dict(zip(axes, place, strict=False)).get(name, 0)) for name in "xy")
            su = segyio.su
            file.header[k] = {
                su.cdpx: x,
                su.cdpy: y,
                su.scalco: -10,
                su.iline: -x,
                su.xline: y,
                su.delrt: round(depths[0]),
            }
            file.trace[k] = column.astype(np.float32)
    way.keys["units"] = way.speed
    return way


def by_pandas(path: Path, rng: Random) -> Saving:
    way = saving(rng, any_axes(rng), uneven=True)
    names = [f"{'elevation' if name == 'z' and way.is_up else name}_{way.length}" for name in way.positions]
    nodes = pd.MultiIndex.from_product([list(at) for at in way.coordinates().values()], names=names)
    series = pd.Series(way.values().ravel(), nodes, name=f"vp ({way.speed})")
    form = rng.integers(3)
    if form == 0 and len(names) == 2:
        series.unstack().to_csv(path)
        # The corner names only the rows.
        way.keys = {"units": way.speed} | ({"vertical": "up"} if way.is_up else {})
    elif form == 1:
        series.reset_index().sample(frac=1, random_state=rng).to_csv(path, sep=";", decimal=",")
    else:
        series.to_csv(path, sep="\t")
    return way


def by_scipy(path: Path, rng: Random) -> Saving:
    way = saving(rng, any_axes(rng), turned="z")
    model = {
        "name": "test",
        "rho": 1000 + way.values(),
        "vp": way.values(),
        "cells": np.array([1, "a"], dtype=object),
    }
    scipy.io.savemat(path, {"earth": model}, do_compression=bool(rng.random() < 0.5))
    way.declare()
    way.keys |= {
        "dataset": "earth.vp",
        "vertical": "up" if way.positions["z"][0] > way.positions["z"][1] else "down",
    }
    return way


def plan(path: Path, way: Saving) -> subprocess.CompletedProcess[str]:
    centre = [float(way.positions[name].mean()) for name in "xyz" if name in way.positions]
    case = {
        "model": {"file": path.name} | way.keys,
        "survey": {"sources": [centre]},
        "method": {"kind": "direct"},
        "output": {"frequencies": [5]},
    }
    (path.parent / "case.json").write_text(json.dumps(case))
    command: list[str | Path] = [sys.argv[1], "plan", path.parent / "case.json", "--out", path.parent / "run"]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def check_round(writer: Callable[[Path, Random], Saving], seed: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / ("model.mat" if writer is by_scipy else "model")
        way = writer(path, np.random.default_rng(seed))
        done = plan(path, way)
        assert done.returncode == 0, (writer.__name__, seed, way, done.stderr)
        with h5py.File(path.parent / "run" / "model.h5") as file:
            positions = {name: file[name][:] for name in "xyz" if name in way.positions}
            assert np.allclose(file["speed"][:], ground(positions), rtol=TOLERANCE, atol=0), (
                writer.__name__,
                seed,
                way,
            )
        for name, at in way.positions.items():
            assert np.allclose(positions[name][[0, -1]], [at.min(), at.max()], rtol=0, atol=1e-6), (
                writer.__name__,
                seed,
                way,
            )


def check_refusals(folder: Path) -> None:
    way = saving(np.random.default_rng(0), "zx", turned="", length="m")
    array = xr.DataArray(ground(way.positions), list(way.positions.items()), name="vp")
    holed = array.where(array.x != array.x[2])
    holed.encoding = {"_FillValue": 9999.0}
    in_feet = array.assign_coords(x=array.x.assign_attrs(units="ft"))
    files = {
        "marked as missing": holed,
        "UTM": array.rename(x="lon"),
        "model.units": in_feet,
        "model.index": array.expand_dims(time=2),
    }
    for remedy, content in files.items():
        content.to_netcdf(folder / "model.nc")
        done = plan(folder / "model.nc", way)
        assert done.returncode == 2 and remedy in done.stderr, (remedy, done.stderr)


def main() -> None:
    for writer in [by_xarray, by_netcdf4, by_h5py, by_segyio, by_pandas, by_scipy]:
        for seed in range(ROUNDS):
            check_round(writer, seed)
        print(f"{writer.__name__.removeprefix('by_')}: the same ground in {ROUNDS} ways")
    with tempfile.TemporaryDirectory() as folder:
        check_refusals(Path(folder))


if __name__ == "__main__":
    main()
