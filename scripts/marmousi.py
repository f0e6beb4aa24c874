"""The three Marmousi sections on which the project's figures are measured."""

from pathlib import Path

from runs import Case

NAMES = ("smooth-rigid", "smooth-marine", "rough-marine")
FREQUENCIES = [3.1, 5.6, 8.3, 11.2, 14.1, 17.0, 21.0, 25.0, 32.0]


def section(file: Path, name: str, spacing: float = 4.0) -> Case:
    """Twelve coinciding sources and receivers over the left 2112 m, on a grid of the second order.

    `file` holds the whole model in m/s: 751 x 2301 samples of 4 m, stored as (z, x).
    """
    marine = name.endswith("marine")
    # Evenly spread, on multiples of 16 m.
    offsets = [16.0 * round((96 + 1920 * k / 11) / 16) for k in range(12)]
    return {
        "model": {
            "file": str(file.resolve()),
            "axes": "zx",
            "spacing": 4.0,
            "window": {"x": [0.0, 2112.0], "z": [0.0, 2992.0]},
            "smooth": 200.0 if name.startswith("smooth") else 0.0,
        },
        "boundary": {"top": "pressure-release" if marine else "rigid"},
        "grid": {"spacing": spacing, "order": 2},
        "survey": {"sources": [[x, 16.0 if marine else 0.0] for x in offsets]},
        "output": {"frequencies": FREQUENCIES},
    }


def compressed(case: Case, rank: int = 100) -> Case:
    """The case with the paper's settings: 40 shifts up to 18.7 Hz on a coarse grid of 16 m."""
    method = {"basis": "compressed", "shifts": {"count": 40, "min": 0.04, "max": 18.7}, "rank": rank}
    return case | {
        "grid": case["grid"] | {"coarsening": round(16 / case["grid"]["spacing"])},
        "method": method,
    }
