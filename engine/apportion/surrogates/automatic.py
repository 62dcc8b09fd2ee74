"""The automatic surrogate."""

from apportion.surrogates.base import Fit, Sample
from apportion.surrogates.bayes.fit import fit_bayes
from apportion.surrogates.settings import SurrogateSettings


def fit_automatic(sample: Sample, settings: SurrogateSettings) -> Fit:
    return fit_bayes(sample, settings)
