"""How often the 95 % intervals of the DGSM and the distribution-based indices hold the truth, with the automatic
surrogate on two Latin hypercubes of each reference problem. The truth is the same measure on the function itself,
averaged over three samples; inputs with a total index under 0.01 are left out. The last column is the CPU time of
these measures over that of the fit.

Run `python -m benchmarks.measures` in tests/.
"""

import time

import numpy as np
from threadpoolctl import threadpool_limits

from apportion.surrogates.fitting import fit_surrogate
from apportion.surrogates.settings import SurrogateSettings
from support.measuring import measure_fit, measure_function, values
from support.problems import REFERENCE

DESIGNS = 2
MEASURES = ("sobol", "dgsm", "cvm", "delta")
KEYS = ("dgsm", "dgsm_bound", "cvm", "cvm_pce", "delta")


def score(problem):
    """Whether each interval holds, as (keys, entries), and the measures' time over the fit's."""
    columns = np.flatnonzero(np.array(problem.truth["sobol_total"]) > 0.01)

    def part(found, name):
        return np.array([values(found.indices, key, name)[columns] for key in KEYS])

    known = [measure_function(problem.function, problem.inputs, MEASURES, seed=s, order=1)[0] for s in (1, 2, 3)]
    truths = np.array([part(found, "value") for found in known])
    # Where the fit is nearly exact, the truth's own error of integration is the larger.
    truth, slack = truths.mean(axis=0), 2 * truths.std(axis=0, ddof=1) / len(truths) ** 0.5
    held, fitting, measuring = [], 0.0, 0.0
    for seed in range(DESIGNS):
        sample, started = problem.sample(seed), time.process_time()
        fit, fitted = fit_surrogate(sample, SurrogateSettings()), time.process_time()
        found = measure_fit(sample, fit, MEASURES)[0]
        fitting, measuring = fitting + fitted - started, measuring + time.process_time() - fitted
        held.append((part(found, "low") - slack <= truth) & (truth <= part(found, "high") + slack))
    return np.hstack(held), measuring / fitting


def row(name, held, cost):
    return f"| {name} | {' | '.join(f'{100 * share:.0f} %' for share in held.mean(axis=1))} | {cost:.1f} |"


def main() -> str:
    with threadpool_limits(1):
        scores = {name: score(problem) for name, problem in REFERENCE.items()}
    held, costs = zip(*scores.values(), strict=True)
    header = f"| Problem | {' | '.join(f'`{key}`' for key in KEYS)} | Time / fit's |"
    rows = [row(name, *found) for name, found in scores.items()]
    return "\n".join([header, "|---" * (len(KEYS) + 2) + "|", *rows, row("All", np.hstack(held), np.median(costs))])


if __name__ == "__main__":
    print(main())
