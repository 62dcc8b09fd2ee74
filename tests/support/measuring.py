"""Helpers for testing measures: a surrogate that is the function itself, and studies written in a line."""

import numpy as np
import tomli_w

import apportion
from apportion.analysis.measures import measure_output
from apportion.study.definition import AnalysisSettings, Input, Output, Study
from apportion.surrogates.base import Fit, Sample, Surrogate
from support.problems import space_of


class Known(Surrogate):
    """A function with no closed forms and draws equal to it, so that its intervals are the integration's alone."""

    kind = "known"

    def __init__(self, function, space, members=3):
        self.function, self.space, self._members = function, space, members

    @property
    def members(self):
        return self._members

    def evaluate(self, x):
        return np.repeat(np.asarray(self.function(x), float)[:, None], self._members, axis=1)

    def first(self, members):
        return Known(self.function, self.space, min(members, self._members))

    def state(self):
        raise TypeError("A Python function cannot be stored.")

    @classmethod
    def restore(cls, state, space):
        raise TypeError("A Python function cannot be stored.")


def law(name, distribution, **parameters):
    return {"name": name, "distribution": distribution, **parameters}


def normals(*stds):
    return [law(f"x{i + 1}", "normal", mean=0.0, std=float(std)) for i, std in enumerate(stds)]


def lognormals(*sigmas):
    return [law(f"x{i + 1}", "lognormal", mu_log=1.0, sigma_log=float(sigma)) for i, sigma in enumerate(sigmas)]


def measure_fit(sample, fit, measures, *, limit=None, groups=None, seed=0, **analysis):
    """The output's result and its notices. `groups` maps an input's name to its group."""
    inputs = tuple(Input(name=name, group=(groups or {}).get(name, "")) for name in sample.space.names)
    study = Study(seed=seed, inputs=inputs, analysis=AnalysisSettings(measures=tuple(measures), **analysis))
    return measure_output(study, Output(name="y", limit=limit), sample.space, sample, fit)


def measure_function(function, inputs, measures, *, correlation=None, **options):
    """The same for a function itself, so that any error is the measure's own."""
    space = space_of(inputs, correlation)
    x = space.sample(256, 0)
    sample = Sample(space, x, np.asarray(function(x), float))
    return measure_fit(sample, Fit(Known(function, space), "known", "", sample.y, 1.0), measures, **options)


def run_formula(folder, formulas, inputs, *, outputs=({"name": "y"},), **sections):
    """The public result, as JSON values, of a study file with a formula model."""
    model = {"kind": "formula", "formulas": formulas}
    path = folder / "study.toml"
    text = tomli_w.dumps({"inputs": list(inputs), "model": model, "outputs": list(outputs), **sections})
    path.write_text(text, encoding="utf-8")
    return apportion.run(apportion.load(path)).to_dict()


def values(indices, key, part="value"):
    """One part of every entry of an index, from a result's JSON or from its own classes; NaN where undefined."""
    entries = indices[key].values()
    return np.array([entry[part] if isinstance(entry, dict) else getattr(entry, part) for entry in entries], float)
