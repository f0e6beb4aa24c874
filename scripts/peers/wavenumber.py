"""The response of flat layers by integration over the horizontal wavenumber: a truth that has no grid.

For each wavenumber the equation is one of depth alone, and is solved by carrying admittances from the top and
from the half-space to the source. The path passes above the poles of guided waves, and beyond them leaves on
two rays along which the integrand decays.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

Complex = NDArray[np.complex128]
Layers = list[dict[str, float]]


def squared_slowness(layer: dict[str, float], s: complex, reference: float) -> complex:
    """With Kjartansson's constant Q."""
    g = np.arctan(1 / layer.get("q", np.inf)) / np.pi
    return complex((layer["speed"] * np.cos(np.pi * g / 2) * (s / (2 * np.pi * reference)) ** g) ** -2)


def in_depth(layers: Layers, kappas: list[complex], top: str, k: Complex, depths: list[float]) -> Complex:
    """The response between two depths, at each horizontal wavenumber."""
    upper, lower = sorted(depths)
    tops = [0.0] + [layer["top"] for layer in layers[1:]]
    levels = sorted({*tops, upper, lower})

    def below(z: float) -> tuple[Complex, Complex]:
        index = int(np.searchsorted(tops, z, side="right")) - 1
        gamma = np.sqrt(k * k + kappas[index])
        return gamma, gamma * 1000 / layers[index].get("density", 1000.0)

    def across(admittance: Complex, z: float, thickness: float) -> tuple[Complex, Complex]:
        """The admittance at a slab's near side from that at its far one, and the far field over the near."""
        gamma, own = below(z)
        decay = np.exp(-gamma * thickness)
        divisor = own * (1 + decay**2) + admittance * (1 - decay**2)
        return own * (admittance * (1 + decay**2) + own * (1 - decay**2)) / divisor, 2 * decay * own / divisor

    up = below(0.0)[1] * {"absorbing": 1.0, "rigid": 0.0, "pressure-release": 1e30}[top]
    down, passed = below(levels[-1])[1], np.ones_like(k)
    for start, end in pairwise(levels):
        if end <= upper:
            up = across(up, start, end - start)[0]
    for start, end in reversed(list(pairwise(levels))):
        if start >= upper:
            down, ratio = across(down, start, end - start)
            passed = passed * ratio if end <= lower else passed
    return np.asarray(passed / (up + down))


def integral(f: Callable[[Complex], Complex], corners: NDArray[Any]) -> complex:
    """Along straight pieces, by Gauss's rule."""
    nodes, weights = np.polynomial.legendre.leggauss(12)
    middles, halves = (corners[1:] + corners[:-1]) / 2, np.diff(corners) / 2
    return complex(np.sum(f(middles[:, None] + halves[:, None] * nodes) * halves[:, None] * weights))


def response(case: dict[str, Any], hertz: float, source: list[float], receiver: list[float]) -> complex:
    """For a case whose model is `layers` under a surface at depth zero."""
    layers, s = case["model"]["layers"], 2j * np.pi * hertz
    reference = case["model"].get("reference_frequency", 1.0)
    kappas = [s * s * squared_slowness(layer, s, reference) for layer in layers]
    top = case.get("boundary", {}).get("top", "pressure-release")

    def g(k: Complex) -> Complex:
        return in_depth(layers, kappas, top, k, [source[-1], receiver[-1]])

    if len(source) == 1:
        return complex(g(np.array([1e-9 * abs(kappas[0]) ** 0.5 * (1 + 1j)]))[0])
    offset = float(np.linalg.norm(np.subtract(source, receiver)[:-1]))
    reach = max(offset, abs(source[-1] - receiver[-1]))
    # Each kernel is the mean of two waves, which decay on either side of the real axis.
    waves: list[Callable[[Complex], Complex]]
    if len(source) == 2:
        waves = [
            lambda k: np.asarray(np.exp(1j * k * offset) / np.pi, dtype=complex),
            lambda k: np.asarray(np.exp(-1j * k * offset) / np.pi, dtype=complex),
        ]
    elif offset > 0:
        waves = [
            lambda k: special.hankel1(0, k * offset) * k / (2 * np.pi),
            lambda k: special.hankel2(0, k * offset) * k / (2 * np.pi),
        ]
    else:
        waves = [lambda k: k / (2 * np.pi)] * 2
    beyond = 1.3 * max(abs(kappa) for kappa in kappas) ** 0.5
    height = min(1 / reach, 0.1 * beyond)
    above = np.linspace(height, beyond, int(2 * beyond / height) + 20) + 1j * height
    rising = (1 + 1j) * height * np.concatenate([[0], np.geomspace(1e-3, 1, 12)[:-1]])
    total = integral(
        lambda k: g(k) * (waves[0](k) + waves[1](k)) / 2, np.concatenate([rising, above, [beyond]])
    )
    lengths = np.concatenate([[0], np.geomspace(0.02 * height, 50 / reach, 80)])
    for wave, side in zip(waves, (1 + 1j, 1 - 1j), strict=True):
        total += integral(lambda k, wave=wave: g(k) * wave(k) / 2, beyond + side * lengths)  # type: ignore[misc]
    return total
