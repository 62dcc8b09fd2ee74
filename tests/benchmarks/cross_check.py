"""Chaos, Kriging and the indices against OpenTURNS and SALib, on the same runs of the Ishigami function. Each
figure is the largest difference over 1,024 fresh points, or over the first-order and total indices. SALib samples
2^15 base points, so about 0.001 of its differences is its own noise.

Run `python -m benchmarks.cross_check` in tests/.
"""

import math

import numpy as np
import openturns as ot
from SALib.analyze import sobol as salib_sobol
from SALib.sample import sobol as salib_design

from apportion.analysis.measures import sobol_indices
from apportion.surrogates.base import Sample
from apportion.surrogates.fitting import fit_surrogate
from apportion.surrogates.grids import quadrature_design
from apportion.surrogates.kernel_sum import standardised
from apportion.surrogates.settings import SurrogateSettings
from benchmarks.speed import peer_chaos
from support.problems import REFERENCE

PROBLEM = REFERENCE["ishigami"]
SPACE, SAMPLE = PROBLEM.space, PROBLEM.sample(0, 200)
FRESH = SPACE.sample(1024, 1)
STD = PROBLEM.truth["std"]
INPUTS = range(len(SPACE))


def fit(sample, **settings):
    return fit_surrogate(sample, SurrogateSettings(intervals=False, **settings))


def gap(own, other, scale=1.0):
    return np.abs(np.ravel(own) - np.ravel(other)).max() / scale


def own_indices(surrogate):
    indices = sobol_indices(SPACE, surrogate, 0)
    return [index.value for key in ("sobol_first", "sobol_total") for index in indices[key].values()]


def against_chaos(name, own, algorithm):
    algorithm.run()
    result = algorithm.getResult()
    peer = ot.FunctionalChaosSobolIndices(result)
    indices = [peer.getSobolIndex(i) for i in INPUTS] + [peer.getSobolTotalIndex(i) for i in INPUTS]
    yield f"{name}: predictions / std", "OpenTURNS", gap(own.predict(FRESH), result.getMetaModel()(FRESH), STD)
    yield f"{name}: Sobol' indices", "OpenTURNS", gap(own_indices(own), indices)


def least_squares():
    own, algorithm = fit(SAMPLE, method="pce", solver="ols", degree=6), peer_chaos(SAMPLE, 84, sparse=False)
    yield from against_chaos("Least squares, degree 6", own.surrogate, algorithm)
    error = ot.FunctionalChaosValidation(algorithm.getResult()).computeMeanSquaredError()[0]
    yield "Least squares: leave-one-out Q2", "OpenTURNS", gap(own.q2, 1 - error / SAMPLE.y.var())


def least_angle():
    own = fit(SAMPLE, method="pce", degree=12, q_norm=1.0).surrogate
    yield from against_chaos("LAR, degree 12", own, peer_chaos(SAMPLE, math.comb(15, 3)))


def projection():
    x, weights = quadrature_design(SPACE, "quadrature", None, 8)
    own = fit(Sample(SPACE, x, PROBLEM.function(x), weights=weights), method="pce", solver="projection").surrogate
    law = ot.JointDistribution([ot.Uniform(*marginal.support) for marginal in SPACE.marginals])
    nodes, masses = ot.GaussProductExperiment(law, [9] * 3).generateWithWeights()
    basis = ot.FixedStrategy(ot.OrthogonalProductPolynomialFactory([ot.LegendreFactory()] * 3), math.comb(11, 3))
    y = PROBLEM.function(np.array(nodes))[:, None]
    algorithm = ot.FunctionalChaosAlgorithm(nodes, masses, y, law, basis, ot.IntegrationStrategy())
    yield from against_chaos("Projection on 729 Gauss points", own, algorithm)


def kriging():
    """The Gaussian kernel is the one whose product form is also OpenTURNS's radial form."""
    sample = PROBLEM.sample(0, 80)
    own = fit(sample, method="kriging", kernel="gaussian", noise=False).surrogate
    t, fresh = standardised(own.trend.bases, sample.x), standardised(own.trend.bases, FRESH)
    covariance = ot.SquaredExponential([1.0] * 3, [1.0])
    fitter = ot.GaussianProcessFitter(t, sample.y[:, None], covariance, ot.ConstantBasisFactory(3).build())
    fitter.setOptimizationBounds(ot.Interval([0.03] * 3, [100.0] * 3))
    fitter.run()
    regression = ot.GaussianProcessRegression(fitter.getResult())
    regression.run()
    result = regression.getResult()
    variance = ot.GaussianProcessConditionalCovariance(result).getConditionalMarginalVariance(ot.Sample(fresh))
    lengths = np.array(result.getCovarianceModel().getScale())
    yield "Kriging: lengths by likelihood, relative", "OpenTURNS", gap(own.correlation.lengths / lengths, 1)
    yield "Kriging: predictions / std", "OpenTURNS", gap(own.predict(FRESH), result.getMetaModel()(fresh), STD)
    yield (
        "Kriging: prediction std, relative",
        "OpenTURNS",
        gap((own.prediction_variance(FRESH) / np.ravel(variance)) ** 0.5, 1),
    )


def sampled():
    """SALib samples our surrogates, and the function itself, on 2^15 base points."""
    names = {"num_vars": 3, "names": list(SPACE.names), "bounds": [list(m.support) for m in SPACE.marginals]}
    x = salib_design.sample(names, 2**15, calc_second_order=False, seed=1)

    def peer(function):
        found = salib_sobol.analyze(names, function(x), calc_second_order=False, num_resamples=2, seed=1)
        return [*found["S1"], *found["ST"]]

    surrogates = {method: fit(SAMPLE, method=method).surrogate for method in ("pce", "low_rank", "kriging", "svr")}
    for method, surrogate in surrogates.items():
        yield f"Sobol' indices of the {method} surrogate", "SALib", gap(own_indices(surrogate), peer(surrogate.predict))
    yield "Those of pce against the function's", "SALib", gap(own_indices(surrogates["pce"]), peer(PROBLEM.function))


def main() -> str:
    ot.Log.Show(ot.Log.NONE)
    checks = (least_squares, least_angle, projection, kriging, sampled)
    rows = [f"| {name} | {peer} | {difference:.1e} |" for check in checks for name, peer, difference in check()]
    return "\n".join(["| Quantity | Peer | Largest difference |", "|---|---|---|", *rows])


if __name__ == "__main__":
    print(main())
