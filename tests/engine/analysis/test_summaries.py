import pytest

from apportion.console import format_result
from support.studies import QUICK, UNIT, analysed


def test_an_input_that_another_output_needs_is_not_simply_called_fixable(tmp_path):
    formulas = "y = a + 0 * b + 0 * c\nz = a + b\nflat = 1"
    result = analysed(tmp_path, formulas, "abc", ("y", "z", "flat"), surrogate=QUICK)
    y, z = (result.outputs[name].summary["fixable"] for name in "yz")
    assert y.startswith("b and c can be fixed") and y.endswith("Other outputs may still need b.")
    assert z.startswith("c can be fixed") and "Other" not in z


@pytest.mark.parametrize(
    ("law", "nominal"),
    [
        ({"distribution": "normal", "mean": 1234.56789, "std": 100}, 1234.56789),
        ({"distribution": "gumbel", "mean": 2.1e-19, "cov": 0.1}, 2.1e-19),
        ({"distribution": "normal", "mean": 0, "std": 1, "truncate_min": 0}, 0.7979),
        ({"distribution": "normal", "mean": 0, "std": 1, "truncate_min": -2, "truncate_max": 2}, 0),
        ({"distribution": "uniform", "min": 1e8, "max": 1e8 + 0.001}, 100000000.0005),
        ({"distribution": "lognormal", "mu_log": 0, "sigma_log": 4}, 2980.96),
    ],
)
def test_a_nominal_value_is_the_mean_with_no_needless_digits(tmp_path, law, nominal):
    result = analysed(tmp_path, "y = b + 0 * a", {"a": law, "b": UNIT}, surrogate=QUICK)
    assert result.inputs[0].nominal == nominal


def test_the_console_prints_no_negative_zero(tmp_path):
    result = analysed(tmp_path, "y = x1 - 1e-6 * x2", surrogate=QUICK, analysis={"measures": ["sobol", "src"]})
    assert -5e-4 < result.outputs["y"].indices["src"]["x2"].value < 0
    assert "-0.000" not in format_result(result)
