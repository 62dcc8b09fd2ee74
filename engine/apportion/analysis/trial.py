"""One run at the inputs' central values: what the Test button does."""

from dataclasses import dataclass

import numpy as np

from apportion.analysis.input_summary import nominal_value
from apportion.arrays import Floats
from apportion.errors import raise_if_blocked
from apportion.models.base import Outcome
from apportion.models.registry import build_model
from apportion.runs.collect import try_run
from apportion.study.definition import Study
from apportion.study.laws import input_marginal


@dataclass(frozen=True)
class Trial:
    """`x` (inputs,) holds the values that the model received; `outcome` has one row."""

    x: Floats
    outcome: Outcome


def nominal_point(study: Study) -> Floats:
    return np.array([nominal_value(input_marginal(item)) for item in study.inputs])


def trial_run(study: Study) -> Trial:
    """Raises `InputError` if the study cannot be run; a run that fails is told in the outcome. Not for a table."""
    x = nominal_point(study)
    model = build_model(study)
    raise_if_blocked(model.problems())
    x = model.as_written(x[None, :])[0]
    return Trial(x, try_run(model, x))
