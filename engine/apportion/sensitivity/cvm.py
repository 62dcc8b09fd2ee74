"""The Cramér-von Mises index of Gamboa, Klein and Lagnoux (2018)."""

import numpy as np

from apportion.arrays import Bools
from apportion.sensitivity.estimate import Estimate, Ratio
from apportion.sensitivity.sampling import Probe
from apportion.sensitivity.subject import Subject
from apportion.sensitivity.ties import Ranks


def cvm(subject: Subject, subsets: Bools) -> Estimate:
    """The index of each row of `subsets` (S, M), as (S, K).

    The integral of (1[y <= t] - 1[y' <= t])^2 dF(t) is the distance between the ranks of y and y', with or without
    ties. So the index is how much closer in rank two outputs come, on average, by sharing those inputs.
    """

    def statistic(probe: Probe) -> Ratio:
        rank = Ranks(np.concatenate([probe.y_a, probe.y_b]), subject.ties)
        rank_a = rank(probe.y_a)
        apart = probe.average(np.abs(rank(probe.y_b) - rank_a))[:, None]
        return Ratio(apart - probe.averages(np.abs(rank(y) - rank_a) for y in probe.sharing_with_a(subsets)), apart)

    return subject.quick.estimate(statistic, len(subsets) + 2)
