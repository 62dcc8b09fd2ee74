"""Finding dependence among the columns of a sample, without taking chance for it."""

from dataclasses import dataclass

import numpy as np
from scipy import special, stats
from scipy.sparse.csgraph import connected_components

from apportion.arrays import Bools, Floats
from apportion.inputs.dependence import normal_correlation
from apportion.inputs.discrete import Discrete
from apportion.inputs.marginal import Marginal
from apportion.inputs.parametric import parametric
from apportion.monitor import stoppable
from apportion.ordering import some_rows

# The chance that a table of independent columns, however many, is called dependent.
_FALSE_ALARM = 0.001
# Weaker correlations move no index noticeably, however sure they are.
_NEGLIGIBLE = 0.05
_CURVED = 0.2
_MOST_ROWS = 20_000
_SMALLEST_EIGENVALUE = 1e-3


@dataclass(frozen=True)
class Association:
    """correlation: (M, M) of the Gaussian copula. curved: (M, M), where a pair is tied in a way it cannot express."""

    correlation: Floats
    curved: Bools
    rows: int

    def differs_from(self, expected: Floats) -> Bools:
        """The pairs whose correlation is beyond chance from `expected`, by Fisher's z."""
        found, stated = (np.arctanh(np.clip(matrix, -0.9999, 0.9999)) for matrix in (self.correlation, expected))
        sure = np.abs(found - stated) * np.sqrt(max(self.rows - 3, 0)) > _threshold(len(expected))
        return sure & (np.abs(self.correlation - expected) > _NEGLIGIBLE)


def measure_association(x: Floats) -> Association:
    """Of the finite, non-constant columns x (N, M)."""
    x = some_rows(x, _MOST_ROWS)
    ranks = np.column_stack([(stats.rankdata(column) - 0.5) / len(x) for column in stoppable(x.T)])
    scores = special.ndtri(ranks)
    correlation = _correlation(scores, scores)
    _undo_ties(correlation, scores)
    np.fill_diagonal(correlation, 1.0)
    return Association(correlation, _curved(ranks, correlation), len(x))


def copula_of(correlation: Floats, linked: Bools) -> Floats:
    """The correlations within each set of inputs that `linked` connects, shrunk just enough to be a valid matrix."""
    _, group = connected_components(linked, directed=False)
    matrix = np.where(group[:, None] == group, correlation, 0.0)
    lowest = np.linalg.eigvalsh(matrix)[0]
    shrink = max(0.0, (_SMALLEST_EIGENVALUE - lowest) / (1 - lowest)) if lowest < 1 else 0.0
    return (1 - shrink) * matrix + shrink * np.eye(len(matrix))


def _threshold(columns: int, tests: int = 1) -> float:
    return float(-special.ndtri(_FALSE_ALARM / (tests * max(columns * (columns - 1), 2))))


def _correlation(left: Floats, right: Floats) -> Floats:
    def unit(values: Floats) -> Floats:
        centred = values - values.mean(axis=0)
        norms = np.linalg.norm(centred, axis=0)
        return centred / np.where(norms > 1e-9, norms, np.inf)

    return unit(left).T @ unit(right)


def _undo_ties(correlation: Floats, scores: Floats) -> None:
    """A column with few values correlates more weakly than the normal variable behind it."""
    normal = parametric("normal", {"mean": 0, "std": 1})
    laws: list[Marginal] = []
    for column in stoppable(scores.T):
        values, counts = np.unique(column, return_counts=True)
        few = 1 < len(values) <= min(20, len(column) // 2)
        laws.append(Discrete("data", {}, values, counts.astype(float)) if few else normal)
    sure = np.abs(correlation) * np.sqrt(len(scores)) > 3
    for first, second in stoppable(np.argwhere(np.triu(sure, 1))):
        found = normal_correlation("pearson", correlation[first, second], laws[first], laws[second], clip=True)
        correlation[first, second] = correlation[second, first] = found


def _curved(ranks: Floats, correlation: Floats) -> Bools:
    """Pairs such as a U, a ring or a wedge: one rank's square follows the other rank, or its square."""
    centred = ranks - 0.5
    bent, both = np.abs(_correlation(centred**2, centred)), np.abs(_correlation(centred**2, centred**2))
    limit = max(_CURVED, _threshold(len(correlation), tests=3) / np.sqrt(len(ranks)))
    # Under a Gaussian copula the squares correlate too, by less than r^2; ties bend a strong link by about as much.
    curved = np.maximum(np.maximum(bent, bent.T), both) - correlation**2 > limit
    np.fill_diagonal(curved, False)
    return curved
