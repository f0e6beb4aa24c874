"""MUMPS as a peer: CPU seconds and peak memory of one frequency of the Helmholtz problem.

The equation is -laplace(u) - (omega / c)^2 u = f with time dependence exp(i omega t), in finite volumes, so
the matrix is complex symmetric, with five points in 2D and seven in 3D. MUMPS runs in symmetric mode on one
thread, with its analysis reused and the sources passed as sparse right-hand sides. Each ordering runs in a
child process of its own.

Needs Linux and python-mumps, which builds against Debian's libmumps-seq-dev and libopenblas-dev.

    python scripts/peers/mumps_peer.py --shape 616 616 --spacing 4 --frequency 30
"""

import argparse
import json
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import reduce
from pathlib import Path
from typing import Literal

import numpy as np
import scipy.sparse  # type: ignore[import-untyped, unused-ignore]
from numpy.typing import NDArray

Top = Literal["absorbing", "free", "rigid"]

ORDERINGS = ("amd", "amf", "pord", "scotch")
"""Those in Debian's sequential build, which has no METIS. QAMD equals AMD on a grid."""

LAYER_REFLECTION = 1e-4
"""Of the continuous layer at normal incidence."""


@dataclass(frozen=True)
class Problem:
    """Unit point sources in a model with an absorbing frame around it.

    `velocity` is in m/s, with depth along the last axis. A free top has u = 0 one step above the
    first row, and a rigid top has du/dz = 0 on it. `sources` are indices into `velocity`.
    """

    velocity: NDArray[np.float64]
    spacing: float
    frequency: float
    sources: Sequence[tuple[int, ...]]
    top: Top = "absorbing"
    layer: int = 12

    @property
    def padding(self) -> list[tuple[int, int]]:
        """Nodes of the frame before and after the model on each axis."""
        above = self.layer if self.top == "absorbing" else 0
        return [(self.layer, self.layer)] * (self.velocity.ndim - 1) + [(above, self.layer)]


@dataclass(frozen=True)
class Measurement:
    """One frequency with one ordering. Times are CPU seconds, the least of the repeats."""

    ordering: str
    unknowns: int
    analysis_seconds: float
    factor_seconds: float
    solve_seconds: float
    peak_bytes: int
    """Peak resident memory of the child: interpreter, matrix, factors and solutions."""
    baseline_bytes: int
    """Resident memory of the interpreter and its libraries alone."""
    reported_bytes: int
    """What MUMPS says that the factorisation used, INFOG(22): no matrix and no solutions."""
    residual: float
    """max |b - A x| for the first unit source."""

    @property
    def seconds(self) -> float:
        """The cost of a further frequency: factorisation and solve."""
        return self.factor_seconds + self.solve_seconds


def _steps(problem: Problem, axis: int) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
    """Complex widths of the cells of an axis, and reciprocal distances across their faces."""
    (before, after), inner = problem.padding[axis], problem.velocity.shape[axis]
    x = np.arange(2 * (before + inner + after) + 1) / 2 - 0.5 - before
    depth = np.maximum(x - (inner - 1), 0) + (np.maximum(-x, 0) if before else 0)
    damping = -1.5 * np.log(LAYER_REFLECTION) * problem.velocity.max() / (problem.layer * problem.spacing)
    stretch = 1 - 1j * damping / (2 * np.pi * problem.frequency) * (depth / problem.layer) ** 2
    widths, links = problem.spacing * stretch[1::2], 1 / (problem.spacing * stretch[::2])
    if axis == problem.velocity.ndim - 1 and problem.top == "rigid":
        widths[0], links[0] = widths[0] / 2, 0
    return widths, links


def matrix(problem: Problem) -> scipy.sparse.coo_array:
    """The upper triangle on the padded grid, with depth running fastest."""
    velocity = np.pad(problem.velocity, problem.padding, mode="edge")
    widths, links = zip(*(_steps(problem, axis) for axis in range(velocity.ndim)), strict=True)
    diagonal = -reduce(np.multiply.outer, widths) * (2 * np.pi * problem.frequency / velocity) ** 2
    node = np.arange(velocity.size, dtype=np.int32).reshape(velocity.shape)
    entries = [(diagonal, node, node)]
    for axis in range(velocity.ndim):
        fluxes = reduce(np.multiply.outer, (*widths[:axis], links[axis], *widths[axis + 1 :]))
        flux, sums, line = (np.moveaxis(values, axis, 0) for values in (fluxes, diagonal, node))
        sums += flux[:-1] + flux[1:]
        entries.append((-flux[1:-1], line[:-1], line[1:]))
    values, rows, columns = (np.concatenate(part, axis=None) for part in zip(*entries, strict=True))
    return scipy.sparse.coo_array((values, (rows, columns)), shape=(node.size, node.size))


def source_matrix(problem: Problem) -> scipy.sparse.csc_matrix:
    """A column for each source, with rows as in `matrix`. python-mumps takes no sparse array."""
    padding, count = np.array(problem.padding), len(problem.sources)
    shape = padding.sum(axis=1) + problem.velocity.shape
    rows = np.ravel_multi_index(tuple((np.array(problem.sources) + padding[:, 0]).T), tuple(shape))
    return scipy.sparse.csc_matrix((np.ones(count, complex), (rows, np.arange(count))), (shape.prod(), count))


def measure(problem: Problem, ordering: str, repeats: int = 2) -> Measurement:
    """Runs MUMPS with one ordering in a child process."""
    # These settings would keep OpenBLAS from its fastest kernels.
    kept = {k: v for k, v in os.environ.items() if k not in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")}
    child = subprocess.run(
        [sys.executable, __file__, "--child"],
        input=pickle.dumps((asdict(problem), ordering, repeats)),
        stdout=subprocess.PIPE,
        env=kept | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "SCOTCH_PTHREAD_NUMBER": "1"},
        check=True,
    )
    return Measurement(**json.loads(child.stdout.splitlines()[-1]))


def measure_best(problem: Problem, orderings: Sequence[str] = ORDERINGS, repeats: int = 2) -> Measurement:
    """The measurement of the ordering that factorises and solves fastest."""
    return min((measure(problem, ordering, repeats) for ordering in orderings), key=lambda m: m.seconds)


def _memory(field: str) -> int:
    """Bytes from /proc. Unlike ru_maxrss, VmHWM does not inherit the parent's peak."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * next(int(line.split()[1]) for line in lines if line.startswith(field))


def _measure_here(problem: Problem, ordering: str, repeats: int) -> Measurement:
    import mumps  # type: ignore[import-untyped, import-not-found, unused-ignore]

    baseline = _memory("VmRSS")
    upper, sources = matrix(problem), source_matrix(problem)
    context = mumps.Context()
    context.set_matrix(upper, symmetric=True)
    start = time.process_time()
    context.analyze(ordering=ordering)
    analysis = time.process_time() - start

    times, peaks = [], []
    for _ in range(repeats):
        start = time.process_time()
        context.factor(reuse_analysis=True)
        factored = time.process_time()
        solutions = context.solve(sources)
        times.append((factored - start, time.process_time() - factored))
        peaks.append(_memory("VmHWM"))
        x = solutions[:, 0].copy()
        del solutions

    residual = upper @ x + upper.T @ x - upper.diagonal() * x - sources[:, [0]].toarray().ravel()
    factor, solve = min(times, key=sum)
    return Measurement(
        ordering=context.analysis_stats.ordering,
        unknowns=x.size,
        analysis_seconds=analysis,
        factor_seconds=factor,
        solve_seconds=solve,
        peak_bytes=peaks[0],
        baseline_bytes=baseline,
        reported_bytes=context.factor_stats.memory * 10**6,
        residual=float(abs(residual).max()),
    )


def main() -> None:
    """Prints a line of JSON for each ordering, on a smooth model with 12 sources near its top."""
    parser = argparse.ArgumentParser(description=main.__doc__)
    parser.add_argument("--shape", type=int, nargs=2, default=(616, 616), help="nodes without the frame")
    parser.add_argument("--spacing", type=float, default=4.0, help="in m")
    parser.add_argument("--frequency", type=float, default=30.0, help="in Hz")
    parser.add_argument("--top", choices=("absorbing", "free", "rigid"), default="absorbing")
    parser.add_argument("--orderings", nargs="+", default=ORDERINGS)
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("--child", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.child:
        fields, ordering, repeats = pickle.load(sys.stdin.buffer)
        print(json.dumps(asdict(_measure_here(Problem(**fields), ordering, repeats))))
        return

    nx, nz = args.shape
    velocity = 2000 + 500 * np.sin(np.add.outer(0.031 * np.arange(nx), 0.017 * np.arange(nz)))
    sources = [(k * nx // 13, nz // 50) for k in range(1, 13)]
    problem = Problem(velocity, args.spacing, args.frequency, sources, args.top)
    for ordering in args.orderings:
        print(json.dumps(asdict(measure(problem, ordering, args.repeats))), flush=True)


if __name__ == "__main__":
    main()
