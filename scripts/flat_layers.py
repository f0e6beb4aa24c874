"""Seeded cases of flat layers that are thin, shallow and slow, and their exact responses."""

import numpy as np
from peers import wavenumber
from runs import Case, Complex

WAVELENGTHS = {1: 8.0, 2: 6.0, 3: 2.0}
"""The width of a case in its shortest wavelengths, by dimension."""


def case(seed: int, dimension: int) -> Case:
    """Two to five layers at a scale from micrometres to hundreds of metres. Half of the cases have densities,
    a third have loss, and a third have a receiver on an interface."""
    random = np.random.default_rng([seed, dimension])
    count = int(random.integers(2, 6))
    speeds = 1500 * np.exp(random.uniform(np.log(0.3), np.log(3.0), count))
    speeds[-1] = max(speeds[-1], np.median(speeds))
    wavelength = 10 ** random.uniform(-4.5, 2.5)
    tops = wavelength * np.cumsum(10 ** random.uniform(-1.7, 0.1, count - 1))
    layers = [{"speed": speed} for speed in speeds]
    has_density, has_loss = random.random() < 1 / 2, random.random() < 1 / 3
    for k, layer in enumerate(layers):
        layer |= {"top": tops[k - 1]} if k else {}
        layer |= {"density": 1000 * np.exp(random.uniform(0, np.log(4.0)))} if has_density else {}
        layer |= {"q": random.uniform(10, 100)} if has_loss and random.random() < 0.7 else {}
    width, depth = WAVELENGTHS[dimension] * wavelength, tops[-1] + wavelength * random.uniform(0.5, 20)

    def point(low: float, high: float) -> list[float]:
        across = [width * random.uniform(low, high), width * random.uniform(0.2, 0.5)]
        return [*across[: dimension - 1], random.uniform(0.03 * wavelength, tops[-1] + 0.4 * wavelength)]

    sources, receivers = [point(0.0, 0.3)], [point(0.1, 1.0) for _ in range(int(random.integers(2, 7)))]
    if random.random() < 1 / 3:
        receivers[0][-1] = tops[0]
    hertz = speeds.min() / wavelength
    window = dict.fromkeys("xy"[: dimension - 1], [0.0, width]) | {"z": [0.0, depth]}
    return {
        "model": {"layers": layers, "window": window, "reference_frequency": hertz},
        "boundary": {
            "top": str(random.choice(["pressure-release", "pressure-release", "rigid", "absorbing"]))
        },
        "survey": {"sources": sources, "receivers": receivers},
        "output": {"frequencies": [hertz] if random.random() < 2 / 3 else [hertz / 4, hertz / 2, hertz]},
    }


def exact(flat: Case) -> Complex:
    """As `[frequency, source, receiver]`."""
    survey = flat["survey"]
    return np.array(
        [
            [[wavenumber.response(flat, f, s, r) for r in survey["receivers"]] for s in survey["sources"]]
            for f in flat["output"]["frequencies"]
        ]
    )
