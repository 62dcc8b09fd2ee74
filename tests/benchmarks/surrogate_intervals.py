"""How often each surrogate's 95 % intervals hold the true Sobol' indices, on the seven reference problems.

Run `python -m benchmarks.surrogate_intervals [METHOD...]` in tests/.
"""

import sys
import time

import numpy as np

from apportion.analysis.measures import sobol_indices
from apportion.surrogates.fitting import fit_surrogate
from apportion.surrogates.settings import SurrogateSettings
from support.problems import REFERENCE

DESIGNS = 3
METHODS = {solver: SurrogateSettings(method="pce", solver=solver) for solver in ("lar", "ols", "omp", "lasso", "bcs")}
METHODS |= {method: SurrogateSettings(method=method) for method in ("low_rank", "kriging", "svr")}


def score(problem, seed, settings):
    """Whether each index of an input that matters is held, the worst error, the widest half-width, and seconds."""
    started = time.process_time()
    surrogate = fit_surrogate(problem.sample(seed), settings).surrogate
    seconds = time.process_time() - started
    indices, keys = sobol_indices(problem.space, surrogate, seed), ("sobol_first", "sobol_total")
    value, low, high = np.array([[i.value, i.low, i.high] for key in keys for i in indices[key].values()], float).T
    truth = np.concatenate([problem.truth[key] for key in keys])
    matters = np.tile(np.array(problem.truth["sobol_total"]) > 0.01, 2)
    return ((low <= truth) & (truth <= high))[matters], np.abs(value - truth).max(), (high - low).max() / 2, seconds


def row(name):
    scores = [score(problem, seed, METHODS[name]) for problem in REFERENCE.values() for seed in range(DESIGNS)]
    held, errors, widths, seconds = zip(*scores, strict=True)
    cells = [
        f"{100 * np.concatenate(held).mean():.0f} %",
        f"{np.median(errors):.3f}",
        f"{np.median(np.divide(widths, errors)):.1f}",
        f"{np.median(seconds):.1f}",
    ]
    return f"| {name} | {' | '.join(cells)} |"


def main(names=tuple(METHODS)) -> str:
    header = "| Surrogate | Intervals that hold | Median worst error | Widest half-width / worst error | Fit, CPU s |"
    return "\n".join([header, "|---|---|---|---|---|", *map(row, names)])


if __name__ == "__main__":
    print(main(sys.argv[1:] or tuple(METHODS)))
