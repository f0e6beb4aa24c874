"""An independent five-point solution with a thick, plainly stretched absorbing frame, by SciPy's SuperLU."""

import numpy as np
import scipy.sparse as sparse
from numpy.typing import NDArray
from scipy.sparse.linalg import splu

FRAME = 120
STRETCH = 30 - 30j


def _axis(inner: int, before: int) -> tuple[sparse.dia_array, sparse.dia_array]:
    """Stiffness and mass in units of the step, between two nodes that are held at zero."""
    x = np.arange(-2 * before - 1, 2 * (inner + FRAME)) / 2
    depth = np.maximum(0, np.maximum(-x if before else 0, x - inner + 1)) / FRAME
    steps = 1 + STRETCH * depth**2
    links = 1 / steps[::2]
    stiffness = sparse.diags_array([links[:-1] + links[1:], -links[1:-1], -links[1:-1]], offsets=[0, 1, -1])
    return stiffness, sparse.diags_array(steps[1::2])


def response(
    velocity: NDArray[np.float64], spacing: float, frequency: float, points: NDArray[np.float64]
) -> NDArray[np.complex128]:
    """Between all points [x, z] on nodes of `velocity[iz, ix]`, whose first row is held at zero."""
    padded = np.pad(velocity[1:], ((0, FRAME), (FRAME, FRAME)), mode="edge")
    (stiff_z, mass_z), (stiff_x, mass_x) = _axis(len(velocity) - 1, 0), _axis(velocity.shape[1], FRAME)
    mass = sparse.kron(mass_z, mass_x) @ sparse.diags_array(
        (2 * np.pi * frequency * spacing / padded.ravel()) ** 2
    )
    matrix = sparse.kron(stiff_z, mass_x) + sparse.kron(mass_z, stiff_x) - mass
    ix, iz = np.rint(points / spacing).astype(int).T
    rows = (iz - 1) * padded.shape[1] + FRAME + ix
    sources = np.zeros((padded.size, len(rows)), complex)
    sources[rows, np.arange(len(rows))] = 1
    factor = splu(sparse.csc_array(matrix), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=1e-3)
    return np.asarray(factor.solve(sources)[rows])
