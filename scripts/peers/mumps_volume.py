"""MUMPS as its users would run it in a volume: in single precision, on a 27-point stencil of low dispersion.

The stencil is that of docs/method.md, with quadratic absorbing layers. The matrix is complex symmetric, and
is ordered by PORD, which does best here among the orderings of Debian's sequential build.
"""

import operator
import time
from dataclasses import dataclass
from functools import reduce
from itertools import product
from pathlib import Path

import numpy as np
import scipy.sparse
from peers.devito_streamer import REACH, sinc_taps
from peers.volume import Volume
from runs import Complex, Real

# The imaginary part of the layers' last step, times the fastest wave's phase a node and their number of
# nodes.
ABSORPTION = 9.0


@dataclass(frozen=True)
class Solved:
    response: Complex
    """As [source, receiver]."""
    seconds: float
    """Of the factorisation and the solves, without assembly and analysis."""
    solve_seconds: float
    """Of the solves alone."""
    peak_bytes: int


def series(kappa: Real) -> list[Real]:
    """For `kappa = (k h)^2`, the weights of the elements that span none to three axes."""
    alpha, face, body = (-4 * np.sin(np.sqrt(kappa / axes) / 2) ** 2 for axes in (1, 2, 3))
    beta = (alpha - 2 * face) / face**2
    return [alpha, np.ones_like(kappa), -beta, (alpha - 3 * body - 3 * beta * body**2) / body**3]


def matrix(kappa: Real, layer: int) -> scipy.sparse.csr_array:
    """On all nodes, of which the outermost are to be held at zero."""
    weights, damping = series(kappa), ABSORPTION / (layer * np.sqrt(kappa.min()))

    def along(axis: int, spans: int) -> tuple[scipy.sparse.dia_array, Complex]:
        """The map from the nodes to the elements along an axis, and the elements' factors."""
        nodes = kappa.shape[axis]
        place = np.arange(nodes - spans) + spans / 2
        depth = np.maximum(place - (nodes - 1 - layer), 0) + (axis < 2) * np.maximum(layer - place, 0)
        step, eye = 1 - 1j * damping * (depth / layer) ** 2, scipy.sparse.eye_array
        return (eye(nodes - 1, nodes, k=1) - eye(nodes - 1, nodes), 1 / step) if spans else (eye(nodes), step)

    def term(spans: tuple[int, ...]) -> scipy.sparse.csr_array:
        maps, steps = zip(*(along(axis, span) for axis, span in enumerate(spans)), strict=True)
        difference = reduce(lambda a, b: scipy.sparse.kron(a, b, "csr"), maps)
        mean = abs(difference) @ weights[sum(spans)].ravel() / 2 ** sum(spans)
        return (
            difference.T
            @ scipy.sparse.diags_array(mean * reduce(np.multiply.outer, steps).ravel())
            @ difference
        )

    return reduce(operator.add, map(term, product((0, 1), repeat=3))).tocsr()


def spread(points: Real, kappa: Real) -> scipy.sparse.csr_array:
    """A row of weights for each point, which is given in steps."""
    anchors, taps = sinc_taps(points)
    offsets = np.indices((2 * REACH,) * 3).reshape(3, 1, -1) + 1 - REACH
    nodes = np.ravel_multi_index(tuple(anchors.T[..., None] + offsets), kappa.shape)
    weights = np.einsum("pi,pj,pk->pijk", *np.moveaxis(taps, 1, 0)).reshape(len(points), -1)
    weights *= np.sqrt(np.sinc(np.sqrt(kappa.ravel()[nodes]) / np.pi))
    rows = np.repeat(np.arange(len(points)), nodes.shape[1])
    return scipy.sparse.csr_array((weights.ravel(), (rows, nodes.ravel())), shape=(len(points), kappa.size))


def solve(volume: Volume, spacing: float, layer: int) -> Solved:
    """At the highest frequency. Run it in a process of its own, so that the peak of the memory is its own."""
    import mumps

    kappa = (2 * np.pi * volume.frequencies[-1] * spacing) ** 2 * volume.on_grid(spacing, layer, layer)
    inner = np.flatnonzero(np.pad(np.ones(np.array(kappa.shape) - 2), 1))
    upper = scipy.sparse.triu(matrix(kappa, layer)[inner][:, inner]).astype(np.complex64)
    sources, receivers = (
        spread(points / spacing + [layer, layer, 0], kappa)[:, inner]
        for points in (volume.sources, volume.receivers)
    )
    context = mumps.Context()
    context.set_matrix(upper, symmetric=True)
    context.analyze(ordering="pord")
    start = time.process_time()
    context.factor(reuse_analysis=True)
    factorised = time.process_time()
    fields = context.solve(scipy.sparse.csc_matrix(sources.T, dtype=np.complex64))
    end = time.process_time()
    peak = 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return Solved((receivers @ fields).T / spacing, end - start, end - factorised, peak)
