"""One outcome from those of single rows."""

from collections.abc import Sequence

import numpy as np

from apportion.models.base import Outcome


def join_outcomes(outcomes: Sequence[Outcome]) -> Outcome:
    joined = Outcome({})
    for row, outcome in enumerate(outcomes):
        for name, values in outcome.y.items():
            column = joined.y.setdefault(name, np.full((len(outcomes), *values.shape[1:]), np.nan))
            if column.shape[1:] == values.shape[1:]:
                column[row] = values[0]
            else:
                joined.errors[row] = f'The output "{name}" has another number of values than in the runs before.'
        joined.errors.update((row, error) for error in outcome.errors.values())
        joined.logs.update((row, log) for log in outcome.logs.values())
        joined.files.update((row, files) for files in outcome.files.values())
    return joined
