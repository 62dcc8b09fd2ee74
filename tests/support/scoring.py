"""Scoring the public analysis of a problem's runs against its true indices."""

import time
from functools import partial
from typing import NamedTuple

import numpy as np

import apportion
from apportion.inputs.space import sobol_points
from support.measuring import values
from support.studies import write_study

SOBOL = ("sobol_first", "sobol_total")
# The true indices are known to four decimals.
_ROUNDING = 5e-5
_MATTERS = 0.01


class Score(NamedTuple):
    """`error` and `width` are the worst error and the widest half-width over first-order and total indices.

    held: by index key, whether the interval holds the truth, for each input whose total index exceeds 0.01.
    """

    error: float
    width: float
    held: dict
    verdict: str
    more_runs: int | None
    title: str
    seconds: float


def table_study(folder, problem, x, y, **sections):
    """A study of these runs, with the problem's laws declared."""
    laws = {item["name"]: {key: value for key, value in item.items() if key != "name"} for item in problem.inputs}
    np.savetxt(folder / "runs.csv", np.c_[x, y], delimiter=",", header=",".join([*laws, "y"]), comments="")
    return apportion.load(write_study(folder, None, laws, model={"kind": "table", "file": "runs.csv"}, **sections))


def score(folder, problem, x, y, seed, others=None):
    """`others` are true values by index key. With them the default measures are computed, else Sobol' indices alone."""
    study = table_study(folder, problem, x, y, seed=seed, **({} if others else {"analysis": {"measures": ["sobol"]}}))
    started = time.process_time()
    output = apportion.run(study).outputs["y"]
    seconds = time.process_time() - started
    inputs = len(problem.inputs)
    matters = np.array(problem.truth["sobol_total"]) > _MATTERS

    def part(key, name):
        return values(output.indices, key, name)[:inputs]

    held = {}
    for key, truth in ({key: problem.truth[key] for key in SOBOL} | (others or {})).items():
        rounding = _ROUNDING * (key in SOBOL)
        held[key] = ((part(key, "low") - rounding <= truth) & (truth <= part(key, "high") + rounding))[matters].tolist()
    # An index that is withheld counts as wholly wrong.
    error = np.nan_to_num(problem.worst_error(*(part(key, "value") for key in SOBOL)), nan=1.0)
    width = np.nan_to_num(np.max([part(key, "high") - part(key, "low") for key in SOBOL]) / 2, nan=0.5)
    return Score(float(error), float(width), held, output.verdict, output.more_runs, output.fit.title, seconds)


def true_dgsm_and_cvm(problem):
    """From the function itself, by central differences and by pick-and-freeze on ranks."""
    space, function, inputs = problem.space, problem.function, len(problem.inputs)
    rows = 2**19 if inputs <= 10 else 2**17
    a, b = (space.from_unit(unit) for unit in np.hsplit(sobol_points(rows, 2 * inputs, seed=2), 2))
    levels = np.linspace(0, 1, 2001)
    reference = partial(np.interp, xp=np.quantile(np.r_[function(a), function(b)], levels), fp=levels)
    ranks = reference(function(a))
    apart = np.abs(reference(function(b)) - ranks).mean()
    dgsm, cvm = [], []
    for own, marginal in zip(np.eye(inputs, dtype=bool), space.marginals, strict=True):
        step = 1e-6 * marginal.std
        dgsm.append(np.mean(np.square((function(a + step * own) - function(a - step * own)) / (2 * step))))
        cvm.append(1 - np.abs(reference(function(np.where(own, a, b))) - ranks).mean() / apart)
    return {"dgsm": np.array(dgsm), "cvm": np.array(cvm)}
