"""Least angle regression on a fixed basis, and prediction, beside OpenTURNS on the same runs of morris, in CPU time on
one thread. Apportion's time is the whole `apportion.run` of a table, with cross-validation and Sobol' indices but no
intervals; OpenTURNS's is its fit alone. Figures are means over three designs for the small basis, and one for the
large. The validation error is the mean squared error on 100,000 fresh points, over the variance.

Run `python -m benchmarks.speed` in tests/. OpenTURNS takes minutes on the larger basis; `--small` leaves it out.
"""

import math
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import openturns as ot
from threadpoolctl import threadpool_limits

import apportion
from support.problems import REFERENCE
from support.studies import write_study

MORRIS = REFERENCE["morris"]
# Runs, degree and designs.
SIZES = ((500, 3, 3), (1000, 4, 1))
POINTS = 100_000


def timed(function, *arguments):
    started = time.process_time()
    value = function(*arguments)
    return value, time.process_time() - started


def table_study(folder, sample, degree):
    names = sample.space.names
    header = ",".join([*names, "y"])
    np.savetxt(folder / "runs.csv", np.c_[sample.x, sample.y], delimiter=",", header=header, comments="")
    surrogate = {"method": "pce", "solver": "lar", "degree": degree, "q_norm": 1.0, "intervals": False}
    sections = {"model": {"kind": "table", "file": "runs.csv"}, "analysis": {"measures": ["sobol"]}}
    return apportion.load(write_study(folder, None, names, surrogate=surrogate, **sections))


def peer_chaos(sample, terms, *, sparse=True):
    """OpenTURNS's unfitted algorithm on the first `terms` Legendre products, for uniform inputs."""
    law = ot.JointDistribution([ot.Uniform(*marginal.support) for marginal in sample.space.marginals])
    basis = ot.OrthogonalProductPolynomialFactory([ot.LegendreFactory()] * len(sample.space))
    selection = [ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())] if sparse else []
    strategies = ot.FixedStrategy(basis, terms), ot.LeastSquaresStrategy(*selection)
    return ot.FunctionalChaosAlgorithm(sample.x, sample.y[:, None], law, *strategies)


def candidates(degree):
    return math.comb(len(MORRIS.space) + degree, degree)


def compare(folder, runs, degree, seed):
    sample, terms = MORRIS.sample(seed, runs), candidates(degree)
    result, own_fit = timed(apportion.run, table_study(folder, sample, degree))
    peer = peer_chaos(sample, terms)
    _, peer_fit = timed(peer.run)
    x = MORRIS.space.sample(POINTS, 1)
    y = MORRIS.function(x)
    own, own_predict = timed(result.predict, "y", x)
    other, peer_predict = timed(peer.getResult().getMetaModel(), ot.Sample(x))
    errors = [np.mean((np.ravel(values) - y) ** 2) / y.var() for values in (own, other)]
    tracemalloc.start()
    result.predict("y", x)
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return own_fit, peer_fit, own_predict, peer_predict, *errors, megabytes


def report(folder, runs, degree, designs):
    figures = np.mean([compare(folder, runs, degree, seed) for seed in range(designs)], axis=0)
    own_fit, peer_fit, own_predict, peer_predict, own_error, peer_error, megabytes = figures
    return [
        f"| {runs:,} runs, {candidates(degree):,} candidates | {own_fit:.2f} | {peer_fit:.1f} "
        f"| {peer_fit / own_fit:.0f} | validation error {own_error:.4f} against {peer_error:.4f} |",
        f"| Predicting {POINTS:,} points with it | {own_predict:.3f} | {peer_predict:.2f} "
        f"| {peer_predict / own_predict:.0f} | {megabytes:.0f} MB of working memory |",
    ]


def main(sizes=SIZES) -> str:
    ot.TBB.Disable()
    with threadpool_limits(1), tempfile.TemporaryDirectory() as folder:
        # Neither side is charged for its imports.
        apportion.run(table_study(Path(folder), MORRIS.sample(0, 50), 1))
        rows = [row for size in sizes for row in report(Path(folder), *size)]
    header = f"| Task | Apportion, s | OpenTURNS {ot.__version__}, s | Ratio | Note |"
    return "\n".join([header, "|---|---|---|---|---|", *rows])


if __name__ == "__main__":
    print(main(SIZES[:1] if "--small" in sys.argv else SIZES))
