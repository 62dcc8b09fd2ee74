"""How often each named surrogate's 95 % intervals hold the true first-order and total indices, on two Latin hypercubes
of each of the seven reference problems at its usual budget. Inputs with a total index under 0.01 are left out of that
share. The worst error is over all inputs, and is the median over the designs.

Run `python -m benchmarks.surrogate_intervals [METHOD...]` in tests/.
"""

import sys

import numpy as np
from threadpoolctl import threadpool_limits

from apportion.analysis.measures import sobol_indices
from apportion.analysis.verdict import judge
from apportion.surrogates.fitting import fit_surrogate
from apportion.surrogates.settings import SurrogateSettings
from support.measuring import values
from support.problems import REFERENCE

DESIGNS = 2
METHODS = {solver: SurrogateSettings(method="pce", solver=solver) for solver in ("lar", "ols", "omp", "lasso", "bcs")}
METHODS |= {method: SurrogateSettings(method=method) for method in ("low_rank", "kriging", "svr")}
KEYS = ("sobol_first", "sobol_total")


def score(problem, seed, settings):
    """Whether each index of an input that matters is held, the worst error, the widest half-width, and the verdict."""
    sample = problem.sample(seed)
    fit = fit_surrogate(sample, settings)
    indices = sobol_indices(problem.space, fit.surrogate, seed, (sample, fit))
    value, low, high = (np.ravel([values(indices, key, part) for key in KEYS]) for part in ("value", "low", "high"))
    truth = np.ravel([problem.truth[key] for key in KEYS])
    matters = np.tile(np.array(problem.truth["sobol_total"]) > 0.01, 2)
    verdict = judge(indices, fit.q2, problem.runs, len(problem.space)).verdict
    return ((low <= truth) & (truth <= high))[matters], np.abs(value - truth).max(), (high - low).max() / 2, verdict


def row(name):
    scores = [score(problem, seed, METHODS[name]) for problem in REFERENCE.values() for seed in range(DESIGNS)]
    held, errors, widths, verdicts = zip(*scores, strict=True)
    reliable = np.array(errors)[np.array(verdicts) == "reliable"]
    cells = [
        f"{100 * np.concatenate(held).mean():.0f} %",
        f"{np.median(errors):.3f}",
        f"{np.median(np.divide(widths, errors)):.1f}",
        f"{np.count_nonzero(reliable > 0.05)} of {len(reliable)}",
    ]
    return f"| `{name}` | {' | '.join(cells)} |"


def main(names=tuple(METHODS)) -> str:
    header = "| Surrogate | Intervals that hold | Worst error | Half-width / error | `reliable`, yet off by 0.05 |"
    with threadpool_limits(1):
        return "\n".join([header, "|---|---|---|---|---|", *map(row, names)])


if __name__ == "__main__":
    print(main(sys.argv[1:] or tuple(METHODS)))
