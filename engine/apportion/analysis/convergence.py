"""How the indices settled as runs were added. Each step is a fit of its own, so it is traced only on request."""

from collections.abc import Iterator

import numpy as np
from msgspec.structs import replace

from apportion.analysis.outputs import Evidence, analyse_output
from apportion.errors import InputError
from apportion.result.findings import ConvergenceStep
from apportion.result.result import Result

_SHARES = (0.25, 0.4, 0.55, 0.7, 0.85, 1.0)


def trace_convergence(result: Result, output: str, beyond: int = 0) -> Iterator[ConvergenceStep]:
    """The steps of more than `beyond` runs; none for a constant output, or a grid, of which no part is a design."""
    study, space, runs = result.study, result.predictor.space, result.runs
    if result.outputs[output].fit is None or study.surrogate.solver == "projection":
        return
    study = replace(study, analysis=replace(study.analysis, measures=("sobol",)))
    wanted = study.outputs[study.output_names.index(output)]
    rows = np.flatnonzero(runs.usable(output))
    if study.model.kind == "table" or study.design.method in ("quadrature", "sparse_grid"):
        # A table is often sorted by an input, so its first rows are no fair sample.
        rows = np.random.default_rng(study.seed).permutation(rows)
    for size in sorted({round(share * len(rows)) for share in _SHARES if round(share * len(rows)) > beyond}):
        found = result.outputs[output]
        if size < len(rows) or "sobol_total" not in found.indices:
            if size < len(space.varying) + 3:
                continue
            try:
                found, _ = analyse_output(Evidence(study, space, runs.take(rows[:size])), wanted)
            except InputError:
                # The chosen method needs more runs than this step has.
                continue
        if found.fit is not None:
            yield ConvergenceStep(runs=size, q2=found.fit.q2, total=found.indices["sobol_total"])
