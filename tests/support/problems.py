"""Functions with known sensitivity indices, and the seven reference problems.

A function takes x (rows, inputs) in physical units. `openturns` holds the median worst index error of OpenTURNS 1.28
over the ten designs `latin_hypercube(0)` to `latin_hypercube(9)`.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy.stats import qmc

from apportion.inputs.build import make_marginal
from apportion.inputs.space import InputSpace
from apportion.surrogates.base import Sample


def space_of(inputs, correlation=None):
    """The joint law of study-style input dicts, such as {"name": "a", "distribution": "normal", "mean": 0, ...}."""
    marginals = [
        make_marginal(item["distribution"], {k: v for k, v in item.items() if k not in ("name", "distribution")})
        for item in inputs
    ]
    return InputSpace(tuple(item["name"] for item in inputs), tuple(marginals), correlation)


def alike(count, distribution="uniform", **parameters):
    """Inputs x1, x2... of one law, by default uniform on (0, 1)."""
    parameters = parameters or {"min": 0.0, "max": 1.0}
    return [{"name": f"x{i + 1}", "distribution": distribution, **parameters} for i in range(count)]


@dataclass(frozen=True)
class Problem:
    """`truth` maps mean, std and index keys to values. `noise` is the std added to each run, over the output's."""

    name: str
    function: Callable
    inputs: list
    runs: int
    truth: dict = field(default_factory=dict)
    openturns: dict = field(default_factory=dict)
    noise: float = 0.0

    @cached_property
    def space(self):
        return space_of(self.inputs)

    def latin_hypercube(self, seed, runs=None):
        return self.space.from_unit(qmc.LatinHypercube(len(self.inputs), seed=seed).random(runs or self.runs))

    def observe(self, x, seed):
        y = self.function(x)
        if not self.noise:
            return y
        return y + self.noise * self.truth["std"] * np.random.default_rng([seed, 1]).standard_normal(len(y))

    def sample(self, seed, runs=None):
        x = self.latin_hypercube(seed, runs)
        return Sample(self.space, x, self.observe(x, seed))

    def worst_error(self, first, total):
        estimates = np.concatenate([first, total])
        return float(np.abs(estimates - np.concatenate([self.truth["sobol_first"], self.truth["sobol_total"]])).max())


_FIGURES = json.loads(Path(__file__).with_name("reference_problems.json").read_text(encoding="utf-8"))


def ishigami(x):
    return np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2


def g_function(x):
    a = np.array([1, 2, 5, 10, 20, 50, 100] + [500] * (x.shape[1] - 7))
    return np.prod((np.abs(4 * x - 2) + a) / (1 + a), axis=1)


def truss(x):
    a1, a2, e1, e2 = x[:, :4].T
    loads = x[:, 4:]
    chords = loads @ [36, 100, 140, 140, 100, 36] / (e1 * a1)
    return chords + np.sqrt(2) * (loads @ [2, 6, 10, 10, 6, 2]) / (e2 * a2)


def borehole(x):
    rw, r, tu, hu, tl, hl, length, kw = x.T
    log_ratio = np.log(r / rw)
    return 2 * np.pi * tu * (hu - hl) / (log_ratio * (1 + 2 * length * tu / (log_ratio * rw**2 * kw) + tu / tl))


def morris(x):
    w = 2 * x - 1
    w[:, [2, 4, 6]] = 2.2 * x[:, [2, 4, 6]] / (x[:, [2, 4, 6]] + 0.1) - 1
    number = np.arange(1, 21)
    pairs = (-1.0) ** np.add.outer(number, number)
    pairs[:6, :6] = -15
    y = w @ np.where(number <= 10, 20, (-1.0) ** number) + np.sum((w @ np.triu(pairs, 1)) * w, axis=1)
    y -= 10 * sum(w[:, i] * w[:, j] * w[:, k] for i, j, k in combinations(range(5), 3))
    return y + 5 * w[:, :4].prod(axis=1)


def oakley(x):
    """Oakley and O'Hagan (2004), J. R. Stat. Soc. B 66(3), 751-769."""
    a1, a2, a3, matrix = (np.array(_FIGURES["oakley"]["coefficients"][key]) for key in ("a1", "a2", "a3", "M"))
    return x @ a1 + np.sin(x) @ a2 + np.cos(x) @ a3 + np.sum((x @ matrix) * x, axis=1)


def _reference(name, function):
    figures = _FIGURES[name]
    keys = ("mean", "std", "sobol_first", "sobol_total", "dgsm", "dgsm_bound")
    truth = {key: figures[key] for key in keys if key in figures}
    return Problem(name, function, figures["inputs"], figures["runs"], truth, figures["openturns_worst_error"])


REFERENCE = {
    name: _reference(name, function)
    for name, function in {
        "ishigami": ishigami,
        "g8": g_function,
        "g20": g_function,
        "truss": truss,
        "borehole": borehole,
        "morris": morris,
        "oakley": oakley,
    }.items()
}
