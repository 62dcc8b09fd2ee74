import pytest

from apportion.phrases import alike, did_you_mean


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ((4.04, 4.9), ["4.04", "4.90"]),
        ((0.0628, 0.099), ["0.0628", "0.0990"]),
        ((2.0, 6.0), ["2", "6"]),
        ((0.001234, 5432.1), ["0.00123", "5432"]),
        ((-0.0, 1e-12), ["0", "1e-12"]),
    ],
)
def test_the_ends_of_a_range_look_equally_exact(values, texts):
    assert alike(values, 3) == texts


def test_a_far_fetched_suggestion_is_left_out():
    assert did_you_mean("t", ["Largest deflection"]) == "" != did_you_mean("deflexion", ["Largest deflection"])
