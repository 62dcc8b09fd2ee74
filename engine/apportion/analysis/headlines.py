"""The sentence that leads each page of results."""

import numpy as np

from apportion.phrases import listing, number, percent
from apportion.result.catalogue import MEASURES, ranked
from apportion.result.findings import Index, OutputResult

# For each measure, the index that ranks by it and a sentence about its leaders.
_LEADING = {
    "dgsm": ("dgsm_bound", "{output} is steepest, for the size of their uncertainty, along {names}."),
    "cvm": ("cvm", "Knowing {names} moves the distribution of {output} most."),
    "delta": ("delta", "Knowing {names} shifts the density of {output} most."),
    "shapley": ("shapley", "The largest shares of the variance of {output} go to {names}."),
    "morris": ("morris_mu_star", "Stepping {names} changes {output} most."),
    "src": ("src", "In a straight-line fit, {output} follows {names} most."),
    "spearman": ("spearman", "{output} rises or falls most steadily with {names}."),
    "perturbation": ("perturbation", "Near the mean inputs, {output} varies most with {names}."),
    "sobol_sampling": ("sobol_sampling_total", "Sampling gives the largest total indices to {names}."),
}
_RANK_BASED = ("cvm", "delta", "spearman")


def quantity(value: float | None, unit: str, digits: int) -> str:
    return f"{number(value, digits)} {unit}".rstrip()


def leaders(entries: dict[str, Index]) -> list[str]:
    """The inputs that stand out: down to the first clear drop, or until most of the sum is reached."""
    names = ranked(entries)
    sizes = [abs(entries[name].value or 0.0) for name in names]
    taken = 1
    while taken < len(names) and sizes[taken] > sizes[0] / 4:
        if sum(sizes[:taken]) > 0.7 * sum(sizes) and sizes[taken] < 0.8 * sizes[taken - 1]:
            break
        taken += 1
    return names[:taken]


def headlines(found: OutputResult, *, shape_is_known: bool) -> dict[str, str]:
    trusted = found.verdict != "unreliable"
    doubt = f"These runs do not show which inputs drive {found.name}, so read these values as rough at best."
    lines = dict.fromkeys(MEASURES, doubt) | {"sobol": found.summary["drivers"]}
    for measure, (key, sentence) in _LEADING.items():
        entries = {name: index for name, index in found.indices.get(key, {}).items() if name in _inputs(found, key)}
        if not any(index.value for index in entries.values()):
            lines[measure] = f"This measure singles out no input for {found.name}."
        elif trusted or (shape_is_known and measure in _RANK_BASED):
            names = listing((f"{name} ({number(entries[name].value, 2)})" for name in leaders(entries)), most=4)
            lines[measure] = sentence.format(output=found.name, names=names)
    spread = " ".join(found.summary[topic] for topic in ("spread", "limit") if topic in found.summary)
    lines["distribution"] = spread.replace("Its mean is", f"The mean of {found.name} is", 1) or (
        f"The surrogate of {found.name} is too poor for its distribution to be trusted."
    )
    lines["fit"] = _fit(found)
    lines["effects"] = _effects(found) if trusted and found.main_effects else doubt
    if found.curve is not None:
        lines["curve"] = _curve(found) if trusted else doubt
    return lines


def _inputs(found: OutputResult, key: str) -> set[str]:
    """The entries that are single inputs; `cvm` also holds sets, named "a:b"."""
    names = set(found.indices.get(key, {}))
    return {name for name in names if key != "cvm" or not (":" in name and set(name.split(":")) <= names)}


def _fit(found: OutputResult) -> str:
    assert found.fit is not None
    q2 = found.fit.q2
    if q2 is None or q2 <= 0:
        return "The surrogate predicts runs that it has not seen no better than their mean does."
    share = "over 99.99 %" if q2 > 0.9999 else f"{100 * q2:.2f} %" if q2 > 0.99 else percent(q2)
    return f"The surrogate predicts {share} of the variance of runs that it has not seen."


def _effects(found: OutputResult) -> str:
    name = next(name for name in found.ranking if name in found.main_effects)
    effect = found.main_effects[name].y
    steps = np.diff(effect)
    moved = np.abs(steps).sum()
    if np.ptp(effect) < 0.05 * (found.std or 0.0):
        return f"{name} acts on {found.name} only together with other inputs: its average effect is flat."
    trend = (
        "rises" if steps.sum() > 0.95 * moved else "falls" if -steps.sum() > 0.95 * moved else "both rises and falls"
    )
    return f"On average, {found.name} {trend} along the range of {name}, its leading input."


def _curve(found: OutputResult) -> str:
    assert found.curve is not None
    bands = found.curve.indices["sobol_total"]
    totals = np.array([band.y for band in bands.values()])
    defined = np.isfinite(totals).all(axis=0)
    order = [list(bands)[row] for row in dict.fromkeys(totals[:, defined].argmax(axis=0).tolist())]
    if len(order) == 1:
        return f"{order[0]} leads along the whole of {found.name}."
    return f"The leading input changes along {found.name}: first {order[0]}, then {listing(order[1:], most=4)}."
