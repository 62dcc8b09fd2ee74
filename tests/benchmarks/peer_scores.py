"""True indices of the further problems, and the scores of OpenTURNS on them, kept in further_problems.json.

Run `python -m benchmarks.peer_scores [NAME...]` in tests/. It measures what the file lacks, and the problems named.
"""

import json
import sys
from dataclasses import replace

import numpy as np
import openturns as ot

from apportion.inputs.space import sobol_points
from apportion.surrogates.polynomials import basis_for
from support.further_problems import BLIND, DEVELOPMENT, FIGURES_FILE, HELD_OUT

DESIGNS = 10
MOST_CANDIDATES = 1500
_BLOCK = 2**14
# Smooth functions on which sampling would be less accurate than the surrogates it is to judge.
_BY_GAUSS = ("ratio_sum", "dose", "couplings", "margin")


def sampled_indices(function, space, rows):
    """Mean, std and Sobol' indices by the estimators of Saltelli (first order) and Jansen (total)."""
    count = len(space)
    unit = sobol_points(rows, 2 * count, seed=1)
    first, total, outputs = np.zeros(count), np.zeros(count), []
    for block in np.split(unit, max(rows // _BLOCK, 1)):
        a, b = space.from_unit(block[:, :count]), space.from_unit(block[:, count:])
        ya, yb = function(a), function(b)
        outputs += [ya, yb]
        for column in range(count):
            mixed = a.copy()
            mixed[:, column] = b[:, column]
            change = function(mixed) - ya
            first[column] += (yb - outputs[0].mean()) @ change
            total[column] += change @ change / 2
    y = np.concatenate(outputs)
    return _rounded(y.mean(), y.std(), first / rows / y.var(), total / rows / y.var())


def gauss_indices(function, space):
    """The same by a tensor Gauss rule of a few million points."""
    count = len(space)
    rules = [basis_for(marginal).gauss(min(int(6e6 ** (1 / count)), 14)) for marginal in space.marginals]
    rest = np.stack(np.meshgrid(*(nodes for nodes, _ in rules[1:]), indexing="ij"), axis=-1).reshape(-1, count - 1)
    y = np.array([function(np.insert(rest, 0, node, axis=1)) for node in rules[0][0]]).reshape(
        [len(rules[0][0])] * count
    )

    def mean(values, axes):
        for axis in axes:
            values = (
                np.expand_dims(np.tensordot(values, rules[axis][1], (axis, 0)), axis)
                if values.shape[axis] > 1
                else values
            )
        return values

    everything = range(count)
    centre = mean(y, everything).item()
    y -= centre
    variance = mean(y**2, everything).item()
    first = [mean(mean(y, set(everything) - {i}) ** 2, everything).item() / variance for i in everything]
    total = [1 - mean(mean(y, [i]) ** 2, everything).item() / variance for i in everything]
    return _rounded(centre, np.sqrt(variance), first, total)


def _rounded(mean, std, first, total):
    indices = {"sobol_first": np.round(first, 6).tolist(), "sobol_total": np.round(total, 6).tolist()}
    return {"mean": float(f"{mean:.6g}"), "std": float(f"{std:.6g}"), **indices}


def true_indices(problem):
    if problem.name in _BY_GAUSS:
        return gauss_indices(problem.function, problem.space)
    return sampled_indices(problem.function, problem.space, 2**17 if len(problem.inputs) > 20 else 2**20)


def _peer_marginal(item, marginal):
    mean, std, low, high = marginal.mean, marginal.std, *marginal.support
    if "truncate_min" in item:
        gumbel = item["distribution"] == "gumbel"
        law = ot.Gumbel(item["scale"], item["location"]) if gumbel else ot.Normal(item["mean"], item["std"])
        return ot.TruncatedDistribution(law, ot.Interval([low], [min(high, 1e300)], [True], [bool(high < np.inf)]))
    return {
        "uniform": lambda: ot.Uniform(low, high),
        "normal": lambda: ot.Normal(mean, std),
        "triangular": lambda: ot.Triangular(low, item["mode"], high),
        "lognormal": lambda: ot.LogNormalMuSigma(mean, std).getDistribution(),
        "gumbel": lambda: ot.GumbelMuSigma(mean, std).getDistribution(),
        "gamma": lambda: ot.GammaMuSigma(mean, std).getDistribution(),
        "weibull": lambda: ot.WeibullMinMuSigma(mean, std).getDistribution(),
    }[item["distribution"]]()


def _peer_family(item, law):
    if item["distribution"] == "lognormal":
        return ot.HermiteFactory()
    return ot.StandardDistributionPolynomialFactory(law)


def _chaos_at(x, y, law, basis, size):
    selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
    strategies = ot.FixedStrategy(basis, size), ot.LeastSquaresStrategy(selection)
    algorithm = ot.FunctionalChaosAlgorithm(x, y[:, None], law, *strategies)
    algorithm.run()
    result = algorithm.getResult()
    return min(result.getErrorHistory()), result


def sparse_chaos_indices(problem, x, y):
    """LARS with corrected leave-one-out, over q in 0.5, 0.75, 1 and degrees rising until it has worsened twice."""
    laws = [_peer_marginal(*pair) for pair in zip(problem.inputs, problem.space.marginals, strict=True)]
    families = [_peer_family(*pair) for pair in zip(problem.inputs, laws, strict=True)]
    count, fits = len(laws), []
    for q in (0.5, 0.75, 1.0):
        order = ot.HyperbolicAnisotropicEnumerateFunction(count, q) if q < 1 else ot.LinearEnumerateFunction(count)
        basis, errors = ot.OrthogonalProductPolynomialFactory(families, order), []
        for degree in range(1, 15):
            size = _basis_size(count, degree, q)
            if size > MOST_CANDIDATES or (len(errors) > 2 and min(errors[-2:]) > min(errors)):
                break
            fits.append(_chaos_at(x, y, ot.JointDistribution(laws), basis, size))
            errors.append(fits[-1][0])
    indices = ot.FunctionalChaosSobolIndices(min(fits, key=lambda fit: fit[0])[1])
    return [indices.getSobolIndex(i) for i in range(count)], [indices.getSobolTotalIndex(i) for i in range(count)]


def _basis_size(count, degree, q):
    def terms(free, budget, chosen):
        """Terms whose `chosen` inputs so far leave `budget` of degree^q, each set of inputs counted once."""
        fitting = [k for k in range(1, degree + 1) if k**q <= budget + 1e-9] if free else []
        return 1 + sum(free / (chosen + 1) * terms(free - 1, budget - k**q, chosen + 1) for k in fitting)

    return round(terms(count, degree**q, 0))


def kriging_indices(problem, x, y):
    """Ordinary Kriging with a Matern 5/2 correlation on standardised inputs, and a nugget if the runs are noisy."""
    centre, spread, count = x.mean(axis=0), x.std(axis=0), x.shape[1]
    points, values = (x - centre) / spread, (y - y.mean()) / y.std()
    covariance = ot.MaternModel([np.sqrt(count)] * count, [1.0], 2.5)
    if problem.noise:
        covariance.setNuggetFactor(problem.noise**2)
    fitter = ot.GaussianProcessFitter(points, values[:, None], covariance, ot.ConstantBasisFactory(count).build())
    fitter.setOptimizationBounds(ot.Interval([0.1] * count, [100.0] * count))
    fitter.run()
    regression = ot.GaussianProcessRegression(fitter.getResult())
    regression.run()
    result = regression.getResult()
    lengths = np.array(result.getCovarianceModel().getScale())
    weights = np.ravel(result.getCovarianceCoefficients())

    # The fitted mean, up to a scale and an offset: OpenTURNS takes too long over the millions of points needed.
    def predict(rows):
        a, b = (rows - centre) / spread / lengths, points / lengths
        r = np.sqrt(5 * np.maximum((a**2).sum(axis=1)[:, None] + (b**2).sum(axis=1) - 2 * a @ b.T, 0))
        return ((1 + r + r**2 / 3) * np.exp(-r)) @ weights

    probe = problem.space.sample(32, 0)
    assert np.corrcoef(predict(probe), np.ravel(result.getMetaModel()((probe - centre) / spread)))[0, 1] > 1 - 1e-6
    indices = sampled_indices(predict, problem.space, 2**13 if count > 20 else 2**15)
    return indices["sobol_first"], indices["sobol_total"]


def peer_scores(problem):
    samples = [problem.sample(seed) for seed in range(DESIGNS)]
    return {
        name: round(float(np.median([problem.worst_error(*method(problem, s.x, s.y)) for s in samples])), 5)
        for name, method in {"sparse_pce": sparse_chaos_indices, "kriging": kriging_indices}.items()
    }


def _save(figures):
    rows = [f" {json.dumps(name)}: {json.dumps(entry)}" for name, entry in figures.items()]
    FIGURES_FILE.write_text("{\n" + ",\n".join(rows) + "\n}\n", encoding="utf-8")


def refresh(names):
    ot.Log.Show(ot.Log.NONE)
    ot.TBB.Disable()
    figures = {name: entry for name, entry in json.loads(FIGURES_FILE.read_text("utf-8")).items() if name not in names}
    problems = sorted((HELD_OUT | DEVELOPMENT | BLIND).values(), key=lambda problem: len(problem.inputs) > 20)
    for problem in problems:
        if problem.name not in figures:
            figures[problem.name] = {"truth": true_indices(problem)}
            _save(figures)
    for problem in problems:
        entry = figures[problem.name]
        if "openturns" not in entry:
            entry["openturns"] = peer_scores(replace(problem, truth=entry["truth"]))
            _save(figures)


if __name__ == "__main__":
    refresh(sys.argv[1:])
