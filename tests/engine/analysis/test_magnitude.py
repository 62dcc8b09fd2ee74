"""Outputs whose squares no float can hold."""

import numpy as np
import pytest

from support.studies import analysed, values, warnings

MEASURES = {"measures": ["sobol", "dgsm", "cvm", "morris"]}
SIZES = (1e300, 1e-300, 1e100)


@pytest.mark.parametrize("method", ["auto", "pce", "kriging"])
def test_any_scale_gives_the_same_indices_and_its_own_figures(tmp_path, method):
    sizes = {"y": 1.0} | {f"y{number}": size for number, size in enumerate(SIZES)}
    formulas = "\n".join(f"{name} = {size} * (x1 + 2 * x2)" for name, size in sizes.items())
    outputs = [{"name": name, "limit": 2.5 * size} for name, size in sizes.items()]
    result = analysed(tmp_path, formulas, outputs=outputs, surrogate={"method": method}, analysis=MEASURES)
    usual = result.outputs["y"]
    for name, size in sizes.items():
        found = result.outputs[name]
        assert found.verdict == "reliable"
        assert values(result, "sobol_total", name) == pytest.approx([0.2, 0.8], abs=1e-3)
        for key in ("dgsm_bound", "cvm"):
            assert values(result, key, name) == pytest.approx(values(result, key), abs=1e-3)
        assert np.divide(values(result, "morris_mu", name), size) == pytest.approx([1, 2], rel=1e-2)
        figures = found.mean, found.std, found.distribution.quantiles["50"], found.main_effects["x1"].y.mean()
        assert np.divide(figures, size) == pytest.approx([1.5, (5 / 12) ** 0.5, 1.5, 1.5], rel=1e-2)
        assert result.predict(name, [[0.5, 0.25]]) / size == pytest.approx(1, rel=1e-3)
        assert found.distribution.exceedance.value == pytest.approx(usual.distribution.exceedance.value, abs=1e-3)
    assert values(result, "dgsm", "y2") == pytest.approx([1e200, 4e200], rel=1e-2)
    assert values(result, "dgsm", "y0") == values(result, "dgsm", "y1") == [None, None]
    assert "too large or too small" in result.outputs["y0"].notes["dgsm"]
    assert result.generalized["sobol_first"]["x1"].value == pytest.approx(0.2, abs=1e-3)
    assert not warnings(result)


@pytest.mark.parametrize("size", SIZES)
def test_so_does_a_curve(tmp_path, size):
    output = {"name": "y", "axis": [1, 2], "axis_name": "t"}
    result = analysed(tmp_path, f"y = {size} * (x1 + t * x2)", outputs=[output])
    curve = result.outputs["y"].curve
    assert curve.indices["sobol_first"]["x1"].y == pytest.approx([0.5, 0.2])
    assert curve.mean / size == pytest.approx([1, 1.5])
    assert values(result, "sobol_total") == pytest.approx([2 / 7, 5 / 7])
    assert result.predict("y", [[1, 1]])[0] / size == pytest.approx([2, 3])
