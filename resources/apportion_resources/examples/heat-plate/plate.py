"""Steady conduction, -div(k grad T) = q, on a unit square centred on 0, by cell-centred finite differences.

The top edge is held at 0 and the others are insulated. Heat enters on (0.2, 0.3)^2, and the output is the mean
temperature on (-0.3, -0.2)^2. The conductivity k is a lognormal field with mean 1 and standard deviation 0.3.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solveh_banded

Floats = NDArray[np.float64]

CELLS = 40
MODES = 53
SOURCE = 500.0
CORRELATION_LENGTH = 0.2
LOG_STD = np.sqrt(np.log(1 + 0.3**2))
CENTRES = (np.arange(CELLS) + 0.5) / CELLS - 0.5


def field_modes() -> tuple[Floats, float]:
    """The modes (MODES, y, x) of the normal field by EOLE on an 11 x 11 grid, and their share of its spectrum.

    The correlation exp(-d^2 / length^2) is a product over the two directions, and so is each mode. Building them
    that way fixes the sign and order of equal modes, which an eigensolver leaves to chance.
    """
    grid = np.linspace(-0.5, 0.5, 11)

    def correlation(points: Floats) -> Floats:
        return np.exp(-np.square((points[:, None] - grid) / CORRELATION_LENGTH))

    values, vectors = np.linalg.eigh(correlation(grid))
    shapes = (correlation(CENTRES) @ (vectors * np.sign(vectors[0])) / np.sqrt(values)).T
    sizes = np.outer(values, values)
    rows, columns = np.unravel_index(np.argsort(-sizes, axis=None, kind="stable")[:MODES], sizes.shape)
    return shapes[rows, :, None] * shapes[columns, None, :], float(sizes[rows, columns].sum() / sizes.sum())


FIELD_MODES, SPECTRUM_SHARE = field_modes()


def patch(low: float, high: float) -> NDArray[np.bool_]:
    inside = (low < CENTRES) & (high > CENTRES)
    return inside[:, None] & inside


def solve(conductivity: Floats) -> Floats:
    """The temperature in each cell (y, x). Neighbours conduct through the harmonic mean of their conductivities."""
    across, upward = np.zeros((2, CELLS, CELLS))
    across[:, :-1] = 2 / (1 / conductivity[:, :-1] + 1 / conductivity[:, 1:])
    upward[:-1] = 2 / (1 / conductivity[:-1] + 1 / conductivity[1:])
    diagonal = across + np.roll(across, 1, axis=1) + upward + np.roll(upward, 1, axis=0)
    # The cold edge is half a cell from the top row's centres.
    diagonal[-1] += 2 * conductivity[-1]
    bands = np.zeros((CELLS + 1, CELLS**2))
    bands[0], bands[1], bands[CELLS] = diagonal.ravel(), -across.ravel(), -upward.ravel()
    heat = SOURCE * patch(0.2, 0.3).ravel() / CELLS**2
    return solveh_banded(bands, heat, lower=True).reshape(CELLS, CELLS)


def temperature(**inputs: float) -> float:
    amplitudes = np.array([inputs[f"mode{number}"] for number in range(1, MODES + 1)])
    field = np.tensordot(amplitudes, FIELD_MODES, axes=1)
    conductivity = np.exp(LOG_STD * field - LOG_STD**2 / 2)
    return float(solve(conductivity)[patch(-0.3, -0.2)].mean())
