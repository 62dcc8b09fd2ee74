"""The conclusion about one output in plain sentences. They claim no more than the verdict allows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from msgspec.structs import replace

from apportion.analysis.headlines import headlines, leaders, quantity
from apportion.analysis.verdict import RELIABLE_Q2, Judgement
from apportion.phrases import alike, count, listing, number, percent
from apportion.result.catalogue import ranked
from apportion.result.findings import NO_SIGNAL_Q2, Indices, OutputResult, Topic

_NOTICEABLE_INTERACTION, _NOTICEABLE_NOISE = 0.05, 0.01
_CAUSES = {
    "clustered-failures": ("the failed runs cluster in one region", "Mend the failed runs and retry them."),
    "uncovered-inputs": ("they do not cover the declared distributions", "Add runs where there are none."),
    "unmodelled-dependence": (
        "some columns depend on each other in a way that was not modelled",
        "Leave out columns that follow from others.",
    ),
    "hidden-interactions": (
        "they cannot show how the inputs act together",
        "Add runs in which all inputs change at once.",
    ),
    "extrapolated-variance": (
        "most of the surrogate's variance lies beyond their range",
        "Add runs, or let the surrogate be chosen automatically.",
    ),
}


@dataclass(frozen=True)
class Story:
    """`rank_agreement` is Spearman's coefficient between the runs and their held-out predictions."""

    found: OutputResult
    sobol: Indices
    judgement: Judgement
    runs: int
    dependent: bool
    laws_from_table: bool
    rank_agreement: float

    @property
    def shape_is_known(self) -> bool:
        """Whether the distribution is pinned down although the variance, ruled by rare extremes, is not."""
        return self.judgement.obstacle == "heavy-tail" and self.rank_agreement > 0.98


def constant(found: OutputResult, runs: int) -> OutputResult:
    value = "the same curve" if found.mean is None else quantity(found.mean, found.unit, 6)
    summary: dict[Topic, str] = {
        "drivers": f"{found.name} does not vary: it is {value} in all {count(runs, 'run')}, so no input drives it.",
        "next": "If it should vary, check that the model reads the inputs, and that their ranges are wide enough.",
    }
    return replace(found, summary=summary, notes=dict.fromkeys(found.indices, "Undefined: the output does not vary."))


def without_runs(found: OutputResult, runs: int) -> OutputResult:
    summary: dict[Topic, str] = {
        "drivers": f"Nothing can be said about {found.name}: only {count(runs, 'different run')} gave a value for it.",
        "next": "Mend the failed runs and retry them, or add runs.",
    }
    return replace(found, summary=summary, notes=dict.fromkeys(found.indices, "Undefined: too few runs."))


def tell(story: Story) -> OutputResult:
    found = story.found
    trusted = found.verdict != "unreliable"
    shape = trusted or story.shape_is_known
    summary: dict[Topic, str | None] = {
        "drivers": _drivers(story) if trusted else _no_ranking(story),
        "fixable": _fixable(story) if trusted else None,
        "interactions": _interactions(story) if trusted else None,
        "spread": _spread(found) if shape else None,
        "limit": _limit(found) if shape else None,
        "trust": _trust(story),
        "next": _next(story),
    }
    found = replace(found, summary={topic: text for topic, text in summary.items() if text})
    return replace(found, headlines=headlines(found, shape_is_known=shape))


def _drivers(story: Story) -> str:
    found = story.found
    shapley = found.indices.get("shapley") if story.dependent else None
    entries = shapley or story.sobol["sobol_total"]
    names = leaders(entries)
    shares = [percent(entries[name].value or 0.0) for name in names]
    whole = "its variance along the curve" if found.curve else "its variance"
    measure = ", by Shapley effects" if shapley else ""
    if len(names) > 5:
        return f"Many inputs drive {found.name}. The largest shares of {whole} go to " + (
            listing(f"{name} ({share})" for name, share in zip(names[:3], shares, strict=False)) + f"{measure}."
        )
    amounts = f"{shares[0]} of {whole} each" if len(names) > 1 and len(set(shares)) == 1 else None
    overlap = measure if shapley or _joint_share(story) < _NOTICEABLE_INTERACTION else ", counting interactions"
    verb = "drives" if len(names) == 1 else "drive"
    return f"{listing(names)} {verb} {found.name}: {amounts or f'{listing(shares)} of {whole}'}{overlap}."


def _no_ranking(story: Story) -> str:
    if story.shape_is_known:
        return (
            f"The variance of {story.found.name} is ruled by rare extreme values, so its Sobol' indices are not known. "
            "Read the distribution-based indices instead."
        )
    return f"These runs do not show which inputs drive {story.found.name}."


def _fixable(story: Story) -> str | None:
    names = story.found.fixable
    if not names:
        return None
    share = sum(story.sobol["sobol_total"][name].value or 0.0 for name in names)
    effect = "under 0.1 %" if share < 0.001 else f"about {percent(share)}"
    subject = "it causes" if len(names) == 1 else "together they cause"
    return f"{_few(names)} can be fixed: {subject} {effect} of the variance."


def _few(names: Sequence[str]) -> str:
    return listing(names, 8 if len(listing(names)) < 120 else 3)


def beside_others(found: OutputResult, outputs: Iterable[OutputResult]) -> OutputResult:
    """An input that one output can do without may drive another, and the reader may see only this summary."""
    varying = [output for output in outputs if output.verdict != "constant"]
    needed = [name for name in found.fixable if any(name not in output.fixable for output in varying)]
    if not needed or "fixable" not in found.summary:
        return found
    which = _few(needed) if len(needed) < len(found.fixable) else "it" if len(needed) == 1 else "them"
    caution = f"{found.summary['fixable']} Other outputs may still need {which}."
    return replace(found, summary=found.summary | {"fixable": caution})


def _joint_share(story: Story) -> float:
    return 1 - sum(index.value or 0.0 for index in story.sobol["sobol_first"].values())


def _interactions(story: Story) -> str | None:
    if story.dependent:
        return "The inputs are correlated, so part of each one's effect is shared with others."
    if len(story.sobol["sobol_first"]) < 2:
        return None
    share = _joint_share(story)
    if share < _NOTICEABLE_INTERACTION:
        return None if story.judgement.partly_blind else "The inputs hardly interact: their effects nearly add up."
    pairs = story.found.indices.get("sobol_interactions", {})
    strongest = [name for name in ranked(pairs)[:1] if (pairs[name].value or 0.0) > share / 5]
    which = "".join(
        f", above all {_together(name, story.sobol)} ({percent(pairs[name].value or 0.0)})" for name in strongest
    )
    return f"Inputs acting together cause {percent(share)} of the variance{which}."


def _together(label: str, sobol: Indices) -> str:
    """A set's label "a:b" in words. A name may itself hold a colon."""
    names: list[str] = []
    name = ""
    for part in label.split(":"):
        name += part
        names, name = ([*names, name], "") if name in sobol["sobol_first"] else (names, f"{name}:")
    return label if name else f"{names[0]} with {listing(names[1:])}"


def _spread(found: OutputResult) -> str | None:
    if found.distribution is None or found.mean is None:
        return None
    quantiles = found.distribution.quantiles
    # Enough digits to tell the ends apart when the spread is small beside the mean.
    digits = next((d for d in range(3, 15) if abs(found.mean) * 10 ** (1.5 - d) <= quantiles["95"] - quantiles["5"]), 3)
    low, high = alike([quantiles["5"], quantiles["95"]], digits)
    span = f"between {low} and {high} {found.unit}".rstrip()
    if found.verdict == "unreliable":
        return f"Nine values in ten lie {span}."
    return (
        f"Its mean is {quantity(found.mean, found.unit, digits)} and its standard deviation "
        f"{quantity(found.std, found.unit, 3)}; nine values in ten lie {span}."
    )


def _limit(found: OutputResult) -> str | None:
    spread = found.distribution
    if spread is None or spread.exceedance is None or spread.exceedance.value is None:
        return None
    limit, chance = quantity(spread.limit, found.unit, 6), spread.exceedance
    if not chance.value:
        return f"No value above the limit of {limit} was found; that does not rule out rare ones."
    ends = [number(100 * end, 2) for end in (chance.low, chance.high) if end is not None]
    interval = f" ({ends[0]} to {ends[1]} %)" if len(set(ends)) == 2 else ""
    return f"It exceeds the limit of {limit} with a probability of {number(100 * chance.value, 2)} %{interval}."


def _trust(story: Story) -> str:
    judgement, fit = story.judgement, story.found.fit
    opening = f"{judgement.verdict.capitalize()}, from {count(story.runs, 'run')}"
    q2 = fit.q2 if fit else None
    if judgement.obstacle in _CAUSES:
        return f"{opening}: {_CAUSES[judgement.obstacle][0]}."
    if judgement.obstacle == "few-runs":
        return f"{opening}: that is too few for this many inputs."
    if story.shape_is_known:
        return f"{opening}, for the Sobol' indices, mean and standard deviation. The distribution is well known."
    if judgement.obstacle == "heavy-tail":
        return f"{opening}: the surrogate's variance is ruled by extreme values that no run confirms."
    if q2 is None or q2 < NO_SIGNAL_Q2:
        return f"{opening}: the surrogate cannot predict runs that it has not seen."
    if judgement.obstacle == "fit" or judgement.half_width is None:
        explained = percent(q2) if q2 < 0.99 else "over 99 %"
        predicts = f"the surrogate predicts {explained} of the variance of runs that it has not seen"
        return f"{opening}: {predicts}.{_noise(judgement)}"
    scope = ", for inputs that vary as they do in this table" if story.laws_from_table else ""
    known = "every Sobol' index is known to"
    if judgement.verdict == "unreliable":
        known = "some Sobol' indices are known only to"
    return f"{opening}: {known} about ±{max(judgement.half_width, 0.001):.3f}{scope}.{_noise(judgement)}"


def _noise(judgement: Judgement) -> str:
    if judgement.noise < _NOTICEABLE_NOISE:
        return ""
    return f" Repeated runs show that at least {percent(judgement.noise)} of the variance is noise, which is left out."


def _next(story: Story) -> str:
    judgement, found = story.judgement, story.found
    if judgement.obstacle in _CAUSES:
        return _CAUSES[judgement.obstacle][1]
    if judgement.verdict == "reliable":
        return f"To narrow {found.name}, start with the uncertainty of {found.ranking[0]}."
    if story.shape_is_known:
        return f"For Sobol' indices, analyse the logarithm of {found.name} as an output of its own."
    if judgement.more_runs is None:
        return "Check that the output is read correctly and that no important input is missing, then add runs."
    more = f"About {count(judgement.more_runs, 'more run')} should make it reliable"
    # No number of different runs lets a surrogate predict noise.
    if found.fit and (found.fit.q2 or 0.0) < RELIABLE_Q2 * (1 - judgement.noise):
        return f"{more}, unless the output is noisy: that takes a table in which many runs are repeated."
    return f"{more}."
