"""The adaptive design against the automatic one, with the same budget and the automatic surrogate.

Run `python -m benchmarks.adaptive` in tests/; it takes about ten minutes.
"""

import tempfile
from pathlib import Path

import numpy as np
from msgspec.structs import replace
from scipy.stats import gmean, sem
from threadpoolctl import threadpool_limits

from apportion.analysis.adaptive import extended
from apportion.analysis.planning import make_plan
from apportion.records import Runs
from apportion.study.definition import Design
from support.further_problems import DEVELOPMENT
from support.problems import REFERENCE
from support.scoring import score, table_study

PROBLEMS = REFERENCE | DEVELOPMENT
BUDGETS = {"truss": 46, "piston": 57, "bratley": 62, "governing_load": 63, "g8": 62, "noisy_friedman": 71}
DESIGNS = 6


def designed(folder, problem, method, budget, seed):
    """The points that a study with this design runs."""
    x = problem.latin_hypercube(0)
    study = replace(table_study(folder, problem, x, x[:, 0]), design=Design(method=method, runs=budget), seed=seed)
    plan = make_plan(study, problem.space, None)
    for size in plan.batches[1:]:
        x = plan.x[: len(plan.picks)]
        runs = Runs(x, {"y": problem.observe(x, seed)}, {}, np.zeros(len(x)), np.arange(len(x)) + 1)
        plan = extended(study, problem.space, plan, runs, size, None)
    return plan.x


def figures(folder, problem, method, seed):
    """The error, the half-width, and the share of intervals that hold."""
    x = designed(folder, problem, method, BUDGETS[problem.name], seed)
    found = score(folder, problem, x, problem.observe(x, seed), seed)
    return found.error, found.width, np.mean(list(found.held.values()))


def row(name, trials):
    plain, adaptive = np.swapaxes(trials, 0, 1)
    gains = plain[:, :2] / adaptive[:, :2]
    error, width = gmean(gains)
    doubt = np.exp(2 * sem(np.log(gains[:, 0])))
    cells = [f"{gmean(plain[:, 0]):.2g}", f"{gmean(adaptive[:, 0]):.2g}"]
    cells += [f"{error:.2f} ({error / doubt:.2f} to {error * doubt:.2f})", f"{width:.2f}"]
    cells += [f"{100 * plain[:, 2].mean():.0f} %, {100 * adaptive[:, 2].mean():.0f} %"]
    return f"| {name} | {' | '.join(cells)} |"


def main() -> str:
    with threadpool_limits(1), tempfile.TemporaryDirectory() as folder:
        trials = {
            f"{name}, {budget} runs": [
                [figures(Path(folder), PROBLEMS[name], method, seed) for method in ("auto", "adaptive")]
                for seed in range(DESIGNS)
            ]
            for name, budget in BUDGETS.items()
        }
    trials["**All**"] = np.concatenate(list(trials.values()))
    header = "| Problem | Error, automatic | Error, adaptive | Gain in error (2 s.e.) | Gain in half-width "
    header += "| Intervals that hold: automatic, adaptive |"
    return "\n".join([header, "|---" * 6 + "|", *(row(*pair) for pair in trials.items())])


if __name__ == "__main__":
    print(main())
