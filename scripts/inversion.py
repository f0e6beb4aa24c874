"""Runs the inversion of docs/inversion.md in the current folder, and measures it.

    python scripts/inversion.py [marmousi.npz]

It fails unless the misfit falls tenfold and the model comes closer to the truth.
"""

import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pprks
from pages import blocks, execute

PAGE = Path(__file__).resolve().parents[1] / "docs/inversion.md"
# Misfits are measured on one grid, which is neither the data's nor any of the inversion's.
MEASURING_SPACING = 11.0


def misfits(model: pprks.Model, names: dict[str, Any]) -> list[float]:
    """Over all frequencies: with the inversion's weights, and without."""
    simulation = pprks.Simulation(
        model, names["survey"], np.concatenate(names["bands"]), spacing=MEASURING_SPACING
    )
    residual = simulation.response() - np.concatenate(names["observed"])
    return [0.5 * float(np.sum(np.abs(weights * residual) ** 2)) for weights in (names["weights"], 1)]


def main() -> None:
    setup, inversion, picture, marmousi = blocks(PAGE)[:4]
    other = [("python", marmousi[1].replace('"marmousi.npz"', repr(file))) for file in sys.argv[1:]]
    wall, cpu = time.perf_counter(), time.process_time()
    names = execute([setup, *other, inversion, picture])
    print(f"{time.perf_counter() - wall:.0f} s of wall clock, {time.process_time() - cpu:.0f} CPU s")

    models, truth = (names["start"], names["model"]), names["true"].speed[::5, ::5]
    weighted, plain = np.divide(misfits(models[0], names), misfits(models[1], names))
    print(f"The misfit falls {weighted:.0f}-fold, and {plain:.0f}-fold without its weights.")
    for part, rows in ("whole", slice(None)), ("upper half", slice(len(truth) // 2)):
        before, after = (
            np.linalg.norm((m.speed - truth)[rows]) / np.linalg.norm(truth[rows]) for m in models
        )
        print(f"The L2 error of the speed, {part}: {before:.1%} before, {after:.1%} after.")
        assert after < before
    assert weighted > 10


if __name__ == "__main__":
    main()
