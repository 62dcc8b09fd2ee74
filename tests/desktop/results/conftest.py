from functools import cache

import pytest

import apportion
from apportion.result.catalogue import MEASURES
from apportion.study.text import parse_study
from apportion_desktop.results.catalogue import pages_for
from support.window import settle

_QUICK = '[design]\nruns = 40\n[surrogate]\nmethod = "pce"\ndegree = 2\n'


def _uniform(name, more=""):
    return f'[[inputs]]\nname = "{name}"\ndistribution = "uniform"\nmin = 0\nmax = 1\n{more}\n'


def _model(formulas):
    return f'[model]\nkind = "formula"\nformulas = """\n{formulas}\n"""\n'


_STUDIES = {
    # Tiny values under hostile names; the indices are 0.2, 0.8 and 0.
    "sum": _uniform("<b>x</b>", 'group = "g"')
    + _uniform("=1+1", 'unit = "<i>m</i>"')
    + _uniform("σ 载荷", 'group = "g"')
    + _model("y = 1e-10 + 6e-10 * ([<b>x</b>] + 2 * [=1+1]) + 0 * [σ 载荷]")
    + f'[[outputs]]\nname = "y"\nunit = "m"\nlimit = 1.6e-9\n{_QUICK}'
    + '[analysis]\nmeasures = ["sobol", "dgsm", "cvm", "delta", "src"]\n',
    # A product, a constant, noise and a curve, of inputs that include labels and a constant.
    "odd": _uniform("a/b:c[1]")
    + _uniform("d")
    + '[[inputs]]\nname = "wood"\ndistribution = "discrete"\nvalues = ["<u>oak</u>", "ash"]\n'
    + '[[inputs]]\nname = "k"\ndistribution = "constant"\nvalue = 2\n'
    + _model(
        'product = k * ([a/b:c[1]] - 0.5) * (d - 0.5)\nlabelled = d + if(wood = "ash", 3, 0)\nflat = 0.1\n'
        "noise = sin(1e6 * d * [a/b:c[1]])\nwave = t * [a/b:c[1]] + t^2 * d"
    )
    + "".join(f'[[outputs]]\nname = "{name}"\n' for name in ("product", "labelled", "flat", "noise"))
    + f'[[outputs]]\nname = "wave"\naxis = [0, 0.5, 1, 2]\naxis_name = "t"\n{_QUICK}'
    + '[analysis]\nmeasures = ["sobol", "dgsm"]\n',
    "every": _uniform("a", 'group = "g"')
    + _uniform("b", 'group = "g"')
    + _uniform("c")
    + _uniform("d")
    + _model("y = a + 2 * a * b + 3 * c * d + c\nz = 5 * a * c - d + b^2")
    + f'[[outputs]]\nname = "y"\n[[outputs]]\nname = "z"\n{_QUICK}'
    + f'[analysis]\nmeasures = {list(MEASURES)}\nsamples = 64\nsets = [["a", "b", "c"]]\n',
    "correlated": "".join(map(_uniform, "abc"))
    + _model("y = a + b + 2 * c")
    + f'[[outputs]]\nname = "y"\n{_QUICK}[analysis]\nmeasures = ["sobol"]\n'
    + '[[correlations]]\nbetween = ["b", "c"]\nspearman = 0.5\n',
}


@cache
def _result(name):
    return apportion.run(parse_study(_STUDIES[name]))


@pytest.fixture
def result():
    return _result


@pytest.fixture
def show(qtbot, make_document):
    """One page of one of the results above, at the size it has on a small screen."""

    def make(name, key, output="y"):
        found = _result(name)
        (info,) = (info for info in pages_for(found, output) if info.key == key)
        page = info.factory(make_document(found.study))
        qtbot.addWidget(page)
        page.resize(1110, 600)
        page.show_result(found, output)
        page.show()
        settle()
        return page

    return make
