"""The surrogates of a result, rebuilt from their stored state."""

from typing import TYPE_CHECKING, Any

import numpy as np
from msgspec.structs import replace
from numpy.typing import ArrayLike

from apportion.arrays import Floats
from apportion.errors import InputError
from apportion.phrases import did_you_mean, listing
from apportion.study.laws import input_space
from apportion.surrogates.base import Surrogate
from apportion.surrogates.storage import restore_surrogate

if TYPE_CHECKING:
    from apportion.result.result import Result
    from apportion.surrogates.compact import Compact


class Predictor:
    """`space` holds all inputs; the surrogates see its `varying` columns."""

    def __init__(self, result: "Result") -> None:
        from_table = {item.name: item for item in result.table_laws}
        inputs = tuple(from_table.get(item.name, item) for item in result.study.inputs)
        self.space = input_space(replace(result.study, inputs=inputs, correlations=result.correlations))
        self._outputs = result.outputs
        self._restored: dict[str, list[Surrogate]] = {}

    def predict(self, output: str, x: ArrayLike) -> Floats:
        state = self._state(output)
        rows = self._numbers(x)[:, self.space.varying]
        if "components" not in state:
            return self._parts(output)[0].predict(rows)
        # A curve, or a constant, which has no components.
        scores = np.array([part.predict(rows) for part in self._parts(output)]).reshape(-1, len(rows))
        return state["offset"] + scores.T @ state["loadings"]

    def band(self, output: str, x: ArrayLike) -> tuple[Floats, Floats] | None:
        """The ends of each prediction's 95 % interval, from a surrogate that has a prediction variance."""
        if "components" in self._state(output):
            return None
        surrogate, rows = self._parts(output)[0], self._numbers(x)[:, self.space.varying]
        if (variance := surrogate.prediction_variance(rows)) is None:
            return None
        centre, reach = surrogate.predict(rows), 1.96 * np.sqrt(variance)
        return centre - reach, centre + reach

    def polynomial(self, output: str, max_terms: int) -> "Compact | None":
        """A polynomial in the varying inputs that stands for the surrogate; None for a curve, a constant or no fit."""
        from apportion.surrogates.compact import compact_polynomial

        state = self._outputs[output].surrogate
        if state is None or "components" in state:
            return None
        return compact_polynomial(self._parts(output)[0], max_terms)

    def curve_polynomials(self, output: str, max_terms: int) -> "tuple[Floats, Floats, list[Compact]]":
        """A curve's or a constant's offset, its loadings (components, points), and each component's polynomial."""
        from apportion.surrogates.compact import compact_polynomial

        state = self._state(output)
        return state["offset"], state["loadings"], [compact_polynomial(p, max_terms) for p in self._parts(output)]

    def _state(self, output: str) -> dict[str, Any]:
        if output not in self._outputs:
            raise InputError(f'There is no output "{output}".{did_you_mean(output, list(self._outputs))}')
        state = self._outputs[output].surrogate
        if state is None:
            raise InputError(f'No surrogate could be fitted to "{output}", so it cannot be predicted. Add runs.')
        return state

    def _parts(self, output: str) -> list[Surrogate]:
        if output not in self._restored:
            state, varying = self._state(output), self.space.subspace(self.space.varying)
            self._restored[output] = [restore_surrogate(part, varying) for part in state.get("components", [state])]
        return self._restored[output]

    def _numbers(self, x: ArrayLike) -> Floats:
        labelled = {column: law.labels for column, law in enumerate(self.space.marginals) if law.labels}
        wanted = f"x must be rows of {len(self.space)} values, in the order {listing(self.space.names)}"
        try:
            rows = np.array(x, dtype=object, ndmin=2) if labelled else np.atleast_2d(np.asarray(x, dtype=float))
            if rows.ndim != 2 or rows.shape[1] != len(self.space):
                raise InputError(f"{wanted}; it has shape {rows.shape}.")
            for column, labels in labelled.items():
                positions = {label: position for position, label in enumerate(labels)}
                rows[:, column] = [positions.get(value, value) for value in rows[:, column]]
            return np.asarray(rows, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"{wanted}: {error}.") from error
