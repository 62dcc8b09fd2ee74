from apportion.study.definition import Correlation, Input, Study
from apportion.study.editing import with_inputs
from apportion.surrogates.settings import SurrogateSettings


def test_replacing_an_input_shifts_no_basis_term_and_leaves_no_correlation_behind():
    a, b, c = (Input(name=name) for name in "abc")
    study = Study(
        inputs=(a, b),
        correlations=(Correlation(between=("a", "b"), pearson=0.5),),
        surrogate=SurrogateSettings(basis=((0, 0), (1, 0), (0, 2))),
    )
    changed = with_inputs(study, (b, c))
    assert (changed.surrogate.basis, changed.correlations) == (((0, 0), (2, 0)), ())
