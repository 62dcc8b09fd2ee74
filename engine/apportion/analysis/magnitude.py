"""An output so large or so small that its squares would leave a float's range is analysed in other units."""

import numpy as np
from msgspec.structs import replace

from apportion.arrays import Floats
from apportion.result.findings import Band, FitSummary, Index, OutputResult
from apportion.surrogates.scaled import Scaled

# A spread between 2 to this power and its inverse keeps its own units.
_ORDINARY = 100
# The power of the output's unit that an index has, if any.
_POWERS = {"dgsm": 2, "morris_mu_star": 1, "morris_mu": 1, "morris_sigma": 1}


def working_units(y: Floats) -> Floats:
    """For each column of y, a power of two to divide it by, which changes no digit; 1 for any ordinary one."""
    exponents = np.frexp(y.max(axis=0) / 2 - y.min(axis=0) / 2)[1]
    return np.ldexp(1.0, np.where(np.abs(exponents) > _ORDINARY, np.minimum(exponents, 1023), 0))


@np.errstate(over="ignore", under="ignore")
def in_own_units(found: OutputResult, unit: float) -> OutputResult:
    """What was `found` of an output divided by `unit`, as findings of the output itself."""
    if unit == 1:
        return found
    assert found.fit is not None and found.surrogate is not None
    indices, notes = dict(found.indices), dict(found.notes)
    for key in _POWERS.keys() & indices.keys():
        indices[key] = {name: _index(index, unit, _POWERS[key]) for name, index in found.indices[key].items()}
        if any(indices[key][name].value is None and index.value for name, index in found.indices[key].items()):
            notes[key] = "These values are too large or too small to be written as numbers. Change the output's unit."
    state, spread, curve = found.surrogate, found.distribution, found.curve
    return replace(
        found,
        mean=None if found.mean is None else found.mean * unit,
        std=None if found.std is None else found.std * unit,
        indices=indices,
        notes=notes,
        fit=_fit(found.fit, unit),
        distribution=spread
        and replace(
            spread, quantiles={key: value * unit for key, value in spread.quantiles.items()}, edges=spread.edges * unit
        ),
        main_effects={name: _band(band, unit) for name, band in found.main_effects.items()},
        conditionals={name: replace(each, y=each.y * unit) for name, each in found.conditionals.items()},
        curve=curve and replace(curve, mean=curve.mean * unit, std=curve.std * unit),
        surrogate=state | {key: state[key] * unit for key in ("loadings", "offset")}
        if curve
        else {"kind": Scaled.kind, "inner": state, "unit": unit},
    )


def _index(index: Index, unit: float, power: int) -> Index:
    parts = np.array([index.value, index.low, index.high], float)
    scaled = parts * unit * unit ** (power - 1)
    held = np.isfinite(scaled) & ((scaled != 0) | (parts == 0))
    return Index(*(float(part) if fits else None for part, fits in zip(scaled, held & held[0], strict=True)))


def _band(band: Band, unit: float) -> Band:
    return replace(band, y=band.y * unit, low=band.low * unit, high=band.high * unit)


def _fit(fit: FitSummary, unit: float) -> FitSummary:
    return replace(
        fit,
        actual=fit.actual * unit,
        held_out=fit.held_out * unit,
        details={key: value * unit if key.endswith("std") else value for key, value in fit.details.items()},
        terms=tuple(replace(term, coefficient=term.coefficient * unit) for term in fit.terms),
    )
