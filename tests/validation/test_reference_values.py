"""The measures against exact and published values."""

import numpy as np
import pytest

from support.problems import REFERENCE
from validation import exact
from validation.comparisons import SECTIONS, VARIANCES, integration_errors


@pytest.mark.parametrize("section", SECTIONS, ids=lambda section: section.rows.__name__)
def test_computed_values_match(section, tmp_path):
    rows = section.rows(tmp_path)
    wanted = {
        row.quantity: pytest.approx(row.published if row.exact is None else row.exact, abs=row.tolerance)
        for row in rows
    }
    assert {row.quantity: row.computed for row in rows} == wanted


def test_the_closed_forms_give_the_tabulated_values():
    shares = VARIANCES / VARIANCES.sum()
    assert exact.normal_cvm(shares) == pytest.approx([0.5293, 0.1088, 0.0265], abs=1e-4)
    assert [exact.normal_delta(share) for share in shares] == pytest.approx([0.4724, 0.1557, 0.0717], abs=1e-4)
    assert exact.relative_cvm(VARIANCES) == pytest.approx([0.1843, 0.0046, 0.0002, 0.5673, 0.2359, 0.0075], abs=1e-4)
    singles = exact.relative_cvm(VARIANCES, exponential=True)[:3]
    assert singles / singles.sum() == pytest.approx([0.926, 0.070, 0.004], abs=1e-3)
    assert np.all(exact.lognormal_product_sobol(VARIANCES**0.5)[0] < 0.01)


@pytest.mark.parametrize("name", REFERENCE)
def test_integration_alone_reproduces_the_reference_problems(name):
    for key, error in integration_errors(name).items():
        assert error < (0.05 if "dgsm" in key else 0.015), key
