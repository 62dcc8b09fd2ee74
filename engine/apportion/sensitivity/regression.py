"""Standardised regression coefficients and Spearman's rank correlation, on a large sample of the surrogate."""

import numpy as np
from scipy import stats

from apportion.arrays import Floats
from apportion.sensitivity.estimate import Estimate, Ratio
from apportion.sensitivity.sampling import Probe
from apportion.sensitivity.subject import Subject
from apportion.sensitivity.ties import Ranks


def standardised_coefficients(subject: Subject) -> tuple[Estimate, float]:
    """The coefficients (M, K), and the share of the best estimate's variance that the straight line explains."""
    explained = []

    def statistic(probe: Probe) -> Ratio:
        x, y = _standardised(probe.a.x), _standardised(probe.y_a)
        inverse = np.linalg.pinv(x.T @ x / len(x), hermitian=True)
        slopes = inverse @ (x.T @ y) / len(x)
        residual = y - x @ slopes
        explained.append(1 - float(np.square(residual[:, 0]).mean()))
        # A replicate's own coefficients, to first order in how far it is from the pooled sample.
        scale = (_products(np.square(x), np.ones_like(y), probe) - probe.average(np.square(y))[:, None]) / 2
        return Ratio(slopes * (1 + scale) + inverse @ _products(x, residual, probe))

    estimate = subject.sampler.estimate(statistic, 8, fewest=2048)
    return estimate.widened(subject.sampled.tail_error), explained[0]


def rank_correlations(subject: Subject) -> Estimate:
    """(M, K); tied values share their mean rank."""

    def statistic(probe: Probe) -> Ratio:
        tied = Ranks(probe.y_a, subject.ties)(probe.y_a)
        x, y = (_standardised(stats.rankdata(values, axis=0)) for values in (probe.a.x, tied))
        return Ratio(_products(x, y, probe))

    return subject.sampler.estimate(statistic, 8, fewest=1024)


def _standardised(values: Floats) -> Floats:
    centred = values - values.mean(axis=0)
    std = centred.std(axis=0)
    return centred / np.where(std > 0, std, np.inf)


def _products(x: Floats, y: Floats, probe: Probe) -> Floats:
    """The mean of each column of x times each of y in every replicate, as (R, M, K)."""
    x, y = (values.reshape(probe.replicates, -1, values.shape[1]) for values in (x, y))
    return x.transpose(0, 2, 1) @ y / x.shape[1]
