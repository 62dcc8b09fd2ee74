"""Every measure with every surrogate through a study file, on continuous, discrete, labelled and constant inputs."""

import numpy as np
import pytest

from apportion.analysis.measures import MEASURES
from apportion.result.catalogue import INDICES
from support.measuring import law, run_formula, values

INPUTS = [
    law("a", "normal", mean=0, std=1),
    law("fixed", "constant", value=2),
    law("b", "normal", mean=0, std=1),
    law("bolts", "binomial", trials=2, probability=0.5),
    law("grade", "discrete", values=["low", "high", "mid"]),
]
FORMULA = 'y = 20 + a + fixed * b + bolts + if(grade = "low", 0, if(grade = "high", 2, 1))'
SURROGATES = {
    "auto": {},
    "lar": {"method": "pce"},
    "logarithm": {"method": "pce", "solver": "omp", "log_output": True},
    "low_rank": {"method": "low_rank"},
    "kriging": {"method": "kriging"},
    "svr": {"method": "svr"},
}
NEED_INDEPENDENCE = ("sobol_interactions", "cvm_pce", "morris", "sobol_sampling")


def truths(rho):
    """The terms have variances 1, 4, 1/2 and 2/3, and the first two a covariance of 2 rho."""
    first = np.array([(1 + 2 * rho) ** 2, 0, (2 + rho) ** 2, 1 / 2, 2 / 3])
    total = np.array([1 - rho**2, 0, 4 * (1 - rho**2), 1 / 2, 2 / 3])
    variance = 37 / 6 + 4 * rho
    shares = {"sobol_first": first, "sobol_total": total, "shapley": (first + total) / 2}
    return {key: parts / variance for key, parts in shares.items()}


@pytest.mark.parametrize("rho", [0, 0.5])
@pytest.mark.parametrize("method", SURROGATES)
def test_each_index_has_a_value_or_a_reason(tmp_path, method, rho):
    sections = {
        "surrogate": SURROGATES[method],
        "design": {"runs": 64},
        "analysis": {"measures": list(MEASURES), "samples": 1024},
        "correlations": [{"between": ["a", "b"], "pearson": rho}] * (rho > 0),
    }
    found = run_formula(tmp_path, FORMULA, INPUTS, **sections)["outputs"]["y"]
    indices, notes = found["indices"], found["notes"]
    for key, truth in truths(rho).items():
        assert values(indices, key) == pytest.approx(truth, abs=0.03), key
        assert np.all(values(indices, key, "low") - 2e-3 <= truth), key
        assert np.all(values(indices, key, "high") + 2e-3 >= truth), key
    for key in (key for key, info in INDICES.items() if info.of != "groups"):
        missing = {name for name, index in indices[key].items() if index["value"] is None} - {"fixed"}
        if rho and key.startswith(NEED_INDEPENDENCE):
            assert np.isnan(values(indices, key)).all(), key
            assert "instead" in notes[key]
        else:
            slopes, ordered = key.startswith("dgsm"), key.startswith(("morris", "src", "spearman", "perturbation"))
            assert missing == ({"bolts", "grade"} if slopes else {"grade"} if ordered else set()), key
            assert all(name in notes[key] for name in missing)
    assert not any("_" in note for note in notes.values()), "a note names a key of the study file"
