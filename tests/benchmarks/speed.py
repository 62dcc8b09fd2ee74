"""Least angle regression and prediction beside OpenTURNS, on the same runs of morris, in CPU time on one thread.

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
from support.problems import REFERENCE
from support.studies import write_study
from threadpoolctl import threadpool_limits

import apportion

MORRIS = REFERENCE["morris"]
# Runs and degree: 1,771 and 10,626 candidates.
SIZES = ((500, 3), (1000, 4))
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


def compare(folder, runs, degree):
    sample, terms = MORRIS.sample(0, runs), math.comb(len(MORRIS.space) + degree, degree)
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
    return [
        f"| {runs:,} runs, {terms:,} candidates: whole run against fit alone | {own_fit:.2f} | {peer_fit:.1f} "
        f"| {peer_fit / own_fit:.0f} | validation error {errors[0]:.4f} against {errors[1]:.4f} |",
        f"| Predicting {POINTS:,} points with it | {own_predict:.3f} | {peer_predict:.2f} "
        f"| {peer_predict / own_predict:.0f} | {megabytes:.0f} MB of working memory |",
    ]


def main(sizes=SIZES) -> str:
    ot.TBB.Disable()
    with threadpool_limits(1), tempfile.TemporaryDirectory() as folder:
        # Neither side is charged for its imports.
        apportion.run(table_study(Path(folder), MORRIS.sample(0, 50), 1))
        rows = [row for size in sizes for row in compare(Path(folder), *size)]
    header = f"| Task | Apportion, s | OpenTURNS {ot.__version__}, s | Ratio | Note |"
    return "\n".join([header, "|---|---|---|---|---|", *rows])


if __name__ == "__main__":
    print(main(SIZES[:1] if "--small" in sys.argv else SIZES))
