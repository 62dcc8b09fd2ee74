"""What repeated runs prove to be noise. Without them, noise cannot be told from an effect too fine for the runs."""

import numpy as np
from scipy import special

from apportion.arrays import Floats
from apportion.surrogates.products import row_blocks
from apportion.surrogates.validation import repeat_groups

_DOUBT = 0.05


def proven_noise(x: Floats, y: Floats) -> float:
    """The share of the variance of y, (N,) or a curve (N, T), that is noise at least, with 95 % confidence."""
    groups = repeat_groups(x)
    counts = np.bincount(groups)
    repeated, repeats = counts[groups] > 1, len(x) - len(counts)
    if not repeats:
        return 0.0
    scatter = variance = 0.0
    points = y.reshape(len(y), -1)
    for block in row_blocks(points.shape[1], len(y)):
        values = points[:, block] - points[:, block].mean(axis=0)
        sums = np.zeros((len(counts), values.shape[1]))
        np.add.at(sums, groups, values)
        scatter += np.square(values - (sums / counts[:, None])[groups]).sum() / repeats
        variance += np.square(values).sum() / (len(y) - 1)
    # Noise may differ from place to place, so for the runs that were not repeated each repeated point is one witness.
    freedoms = np.array([repeats, np.count_nonzero(counts > 1)])
    least = freedoms / special.chdtri(freedoms, _DOUBT)
    return float(scatter / variance * (least @ [repeated.mean(), 1 - repeated.mean()]))
