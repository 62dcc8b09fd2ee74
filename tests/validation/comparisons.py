"""Published, exact and computed values. The tests hold them to their tolerances, and docs/validation.md lists them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from scipy.stats import qmc

import apportion
from apportion.examples import copy_example, load_example
from apportion.surrogates.base import Sample
from apportion.surrogates.fitting import fit_surrogate
from apportion.surrogates.settings import SurrogateSettings
from support.measuring import law, lognormals, measure_function, normals, run_formula, values
from support.problems import REFERENCE
from validation import exact

VARIANCES = np.array([16.0, 4.0, 1.0])
# Published: Q2 by runs and q-norm, and validation errors by runs (Konakli and Sudret).
G8_Q2 = {(100, 1.0): 0.84, (100, 0.6): 0.93, (500, 1.0): 0.89, (500, 0.6): 0.99}
G20_ERRORS = {
    "low_rank": {100: 8.08e-2, 200: 2.57e-2, 500: 2.32e-3, 1000: 4.68e-4, 2000: 2.03e-4},
    "pce": {100: 5.46e-2, 200: 3.64e-2, 500: 1.45e-2, 1000: 6.34e-3, 2000: 2.48e-3},
}


class Row(NamedTuple):
    """`computed` must be within `tolerance` of `exact`, or of `published` where there is no exact value."""

    quantity: str
    published: float | None
    exact: float | None
    computed: float
    tolerance: float


class Section(NamedTuple):
    title: str
    text: str
    rows: Callable


def _rows(indices, key, truth, tolerance, published=None):
    names = list(indices[key])[: len(truth)]
    parts = zip(names, published or [None] * len(truth), truth, values(indices, key), strict=False)
    return [Row(f"`{key}` {name}", *figures, tolerance) for name, *figures in parts]


def _output(result):
    return next(iter(result["outputs"].values()))


def truss(_folder):
    study = load_example("truss")
    found = _output(apportion.run(replace(study, design=replace(study.design, runs=100))).to_dict())
    truth = REFERENCE["truss"].truth
    published = [0.365, 0.011, 0.365, 0.011, 0.002, 0.035, 0.075, 0.074, 0.035, 0.003]
    moments = [Row(key, None, truth[key], found[key], 0.005 * truth["std"]) for key in ("mean", "std")]
    return moments + _rows(found["indices"], "sobol_first", truth["sobol_first"], 0.003, published)


def ishigami(_folder):
    indices, truth = _output(apportion.run(load_example("ishigami")).to_dict())["indices"], REFERENCE["ishigami"].truth
    tolerances = {"sobol_first": 0.001, "sobol_total": 0.001, "dgsm": 0.02, "dgsm_bound": 0.005}
    return [row for key, tolerance in tolerances.items() for row in _rows(indices, key, truth[key], tolerance)]


def gamma_square(folder):
    found = _output(run_formula(folder, "y = x^2", [law("x", "gamma", shape=3, scale=2)]))
    return [
        Row("`dgsm` x", None, 192, values(found["indices"], "dgsm")[0], 1e-6),
        Row("variance", None, 3456, found["std"] ** 2, 1e-6),
    ]


def _distribution_indices(folder, formula, inputs, runs, published=None):
    analysis = {"measures": ["sobol", "cvm", "delta"]}
    indices = _output(run_formula(folder, formula, inputs, design={"runs": runs}, analysis=analysis))["indices"]
    shares = VARIANCES / VARIANCES.sum()
    rows = _rows(indices, "cvm", exact.normal_cvm(shares), 0.004)
    return indices, rows + _rows(indices, "delta", [exact.normal_delta(share) for share in shares], 0.004, published)


def normal_sum(folder):
    indices, rows = _distribution_indices(folder, "y = x1 + x2 + x3", normals(*VARIANCES**0.5), 30)
    return rows + _rows(indices, "cvm_pce", exact.relative_cvm(VARIANCES), 0.002)


def lognormal_product(folder):
    inputs = lognormals(*VARIANCES**0.5)
    indices, rows = _distribution_indices(folder, "y = x1 * x2 * x3", inputs, 1000, [0.472, 0.155, 0.071])
    truth, found = exact.relative_cvm(VARIANCES, exponential=True)[:3], values(indices, "cvm_pce")[:3]
    shares = zip([0.68, 0.24, 0.08], truth / truth.sum(), found / found.sum(), strict=True)
    rows += [Row(f"`cvm_pce` share of x{i + 1}", *figures, 0.005) for i, figures in enumerate(shares)]
    return rows + _rows(indices, "sobol_first", exact.lognormal_product_sobol(VARIANCES**0.5)[0], 0.001)


def dependent_sum(folder):
    correlations = [{"between": ["x2", "x3"], "pearson": 0.5}]
    found = _output(run_formula(folder, "y = x1 + x2 + x3", normals(1, 1, 2), correlations=correlations))
    truth = {
        "sobol_first": [0.125, 0.5, 0.78125],
        "sobol_total": [0.125, 0.09375, 0.375],
        "shapley": [0.125, 0.296875, 0.578125],
    }
    rows = [row for key, figures in truth.items() for row in _rows(found["indices"], key, figures, 0.003)]
    return [Row("variance", None, 8, found["std"] ** 2, 0.02), *rows]


def heat_plate(folder):
    study = apportion.load(copy_example("heat-plate", folder / "plate"))
    study = replace(
        study,
        design=replace(study.design, runs=500),
        surrogate=SurrogateSettings(method="pce", intervals=False),
        analysis=replace(study.analysis, measures=("sobol",)),
    )
    found = _output(apportion.run(study).to_dict())
    above = np.count_nonzero(values(found["indices"], "sobol_total") > 0.01)
    return [
        Row("inputs with a total above 0.01", 10, None, above, 2),
        Row("Q² (1 is a perfect fit)", None, 1, found["surrogate"]["q2"], 0.02),
    ]


SECTIONS = [
    Section(
        "Truss",
        "The `truss` example with 100 runs. Its reference values come from quasi-Monte Carlo on the formula. "
        "The published indices are up to 0.003 below them.",
        truss,
    ),
    Section("Ishigami", "The `ishigami` example, with 100 runs.", ishigami),
    Section("A gamma input", "y = x², with x gamma of shape 3 and scale 2.", gamma_square),
    Section("A sum of normals", "y = x1 + x2 + x3, with variances 16, 4 and 1, from 30 runs.", normal_sum),
    Section(
        "A product of lognormals",
        "y = x1 x2 x3, with `mu_log` 1 and `sigma_log` 4, 2 and 1, from 1,000 runs. We differ from Novák and Novák "
        "in two places. They call 16, 4 and 1 standard deviations, but their delta follows only if those are "
        "variances. Their `cvm_pce` shares come from one polynomial fit of this very heavy tail and are far from the "
        "exact shares, which are what Apportion is held to. The Sobol' indices come with the `heavy-tail` warning.",
        lognormal_product,
    ),
    Section(
        "Correlated inputs",
        "y = x1 + x2 + x3, normal with standard deviations 1, 1 and 2, and a correlation of 0.5 between x2 and x3.",
        dependent_sum,
    ),
    Section(
        "Heat plate",
        'The `heat-plate` example with 500 runs and `method = "pce"`. It has no exact indices; the published count '
        "is a rough one, for a plate of this kind.",
        heat_plate,
    ),
]


def integration_errors(name):
    """With the function itself as the surrogate: the worst error of each index, relative for the DGSM."""
    problem = REFERENCE[name]
    indices = measure_function(problem.function, problem.inputs, ["sobol", "dgsm"], order=1)[0].indices
    errors = {}
    for key in (key for key in ("sobol_first", "sobol_total", "dgsm", "dgsm_bound") if key in problem.truth):
        truth = np.array(problem.truth[key])
        errors[key] = np.abs((values(indices, key) - truth) / (truth if "dgsm" in key else 1)).max()
    return errors


def validation_error(name, runs, **settings):
    """The mean squared error on fresh points, over the variance."""
    problem = REFERENCE[name]
    x = qmc.Sobol(len(problem.space), scramble=False).random(2048)[1 : runs + 1]
    fit = fit_surrogate(Sample(problem.space, x, problem.function(x)), SurrogateSettings(intervals=False, **settings))
    fresh = problem.space.sample(2**15, 1)
    y = problem.function(fresh)
    return np.mean((fit.surrogate.predict(fresh) - y) ** 2) / y.var()
