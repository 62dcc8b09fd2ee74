"""The Kriging predictor and its variance."""

from dataclasses import dataclass, field
from typing import ClassVar, Self

import numpy as np

from apportion.arrays import Floats
from apportion.inputs.space import InputSpace
from apportion.surrogates.base import State
from apportion.surrogates.kernel_sum import KernelSum, standardised
from apportion.surrogates.kriging.process import Conditioned
from apportion.surrogates.products import Products, row_blocks


@dataclass(eq=False)
class Kriging(KernelSum):
    """`training` holds what the variance needs: the points `x`, the trend's `terms`, each point's `noise` as a share
    of the process variance, and the process's `std`.
    """

    kind: ClassVar[str] = "kriging"

    training: State = field(default_factory=dict)

    def prediction_variance(self, x: Floats) -> Floats:
        """The variance of the noise-free output at the rows of x, given the runs; it includes the trend's."""
        bases, known = self.trend.bases, self.training
        t, trend = standardised(bases, known["x"]), Products(bases, known["terms"])
        process = Conditioned(self.correlation.between(t, t), trend.matrix(known["x"]).T, known["noise"])
        shares = np.empty(len(x))
        for rows in row_blocks(len(x), len(t)):
            correlations = self.correlation.between(t, standardised(bases, x[rows]))
            lost, added = process.explained(correlations, trend.matrix(x[rows]).T)
            shares[rows] = 1 - np.square(lost).sum(axis=0) + np.square(added).sum(axis=0)
        return known["std"] ** 2 * np.maximum(shares, 0.0)

    def state(self) -> State:
        return super().state() | {"training": self.training}

    @classmethod
    def restore(cls, state: State, space: InputSpace) -> Self:
        restored = super().restore(state, space)
        restored.training = state["training"]
        return restored
