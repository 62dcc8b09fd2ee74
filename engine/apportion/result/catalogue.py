"""The name, explanation and colour of each measure, so that they are the same wherever it is shown."""

from typing import Literal, NamedTuple

from apportion.result.findings import Index


class MeasureInfo(NamedTuple):
    title: str
    explanation: str


class IndexInfo(NamedTuple):
    """`share` says that it is unit-free and usually between 0 and 1; `of` what its entries are named after."""

    measure: str
    title: str
    colour: str
    share: bool = True
    of: Literal["inputs", "sets", "groups"] = "inputs"


MEASURES: dict[str, MeasureInfo] = {
    "sobol": MeasureInfo(
        "Sobol'",
        "The first-order index is the share of the output's variance that an input causes alone. "
        "The total index adds what it causes together with others, so an input with a total near 0 can be fixed.",
    ),
    "dgsm": MeasureInfo(
        "DGSM",
        "The derivative-based measure is the mean squared slope of the output along an input. "
        "Its unit-free bound is never below the total Sobol' index, so a small bound confirms that an input is idle.",
    ),
    "cvm": MeasureInfo(
        "Cramér-von Mises",
        "This index says how far knowing an input moves the whole distribution of the output, from 0 to 1. "
        "It stays meaningful when rare extreme values dominate the variance.",
    ),
    "delta": MeasureInfo(
        "Delta",
        "Borgonovo's delta is the share of the output's probability that shifts once an input is known. "
        "It is 0 only when the output does not depend on that input alone in any way.",
    ),
    "shapley": MeasureInfo(
        "Shapley effects",
        "Shapley effects divide the whole variance among the inputs, splitting what they cause together evenly. "
        "They add up to 1 even when inputs are correlated.",
    ),
    "morris": MeasureInfo(
        "Morris screening",
        "Each input is stepped alone from many starting points; the mean size of the change ranks it. "
        "A wide spread of the changes means that its effect is curved or depends on other inputs.",
    ),
    "src": MeasureInfo(
        "Regression coefficients",
        "A standardised coefficient is the change of the output per change of an input, both in standard deviations. "
        "It gives the direction of an effect, and its size only if the model is nearly linear.",
    ),
    "spearman": MeasureInfo(
        "Rank correlation",
        "Spearman's coefficient, from -1 to 1, says how steadily the output rises or falls with an input. "
        "It misses an effect that goes up and then down.",
    ),
    "perturbation": MeasureInfo(
        "Perturbation",
        "This is each input's share of the variance if the model were the straight line it is at the mean inputs. "
        "It is the classical error budget, and misleads when the model is curved.",
    ),
    "sobol_sampling": MeasureInfo(
        "Sampled Sobol'",
        "These are the Sobol' indices again, estimated from pairs of samples that share or differ in one input. "
        "Sampled on the model itself, they check the surrogate.",
    ),
}

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, SKY, ORANGE, GREEN, VERMILION, PURPLE = "#0072B2", "#56B4E9", "#E69F00", "#009E73", "#D55E00", "#CC79A7"

INDICES: dict[str, IndexInfo] = {
    "sobol_first": IndexInfo("sobol", "First order", BLUE),
    "sobol_total": IndexInfo("sobol", "Total", ORANGE),
    "sobol_interactions": IndexInfo("sobol", "Interaction", SKY, of="sets"),
    "group_closed": IndexInfo("sobol", "Group alone", BLUE, of="groups"),
    "group_total": IndexInfo("sobol", "Group total", ORANGE, of="groups"),
    "dgsm": IndexInfo("dgsm", "Mean squared slope", GREEN, share=False),
    "dgsm_bound": IndexInfo("dgsm", "DGSM bound", GREEN),
    "cvm": IndexInfo("cvm", "CVM index", PURPLE),
    "cvm_pce": IndexInfo("cvm", "Relative CVM", SKY),
    "delta": IndexInfo("delta", "Delta", VERMILION),
    "shapley": IndexInfo("shapley", "Shapley effect", SKY),
    "morris_mu_star": IndexInfo("morris", "Mean size of change", BLUE, share=False),
    "morris_mu": IndexInfo("morris", "Mean change", SKY, share=False),
    "morris_sigma": IndexInfo("morris", "Spread of change", VERMILION, share=False),
    "src": IndexInfo("src", "Standardised coefficient", GREEN),
    "spearman": IndexInfo("spearman", "Rank correlation", PURPLE),
    "perturbation": IndexInfo("perturbation", "Linearised share", VERMILION),
    "sobol_sampling_first": IndexInfo("sobol_sampling", "First order, sampled", BLUE),
    "sobol_sampling_total": IndexInfo("sobol_sampling", "Total, sampled", ORANGE),
}

_DEPENDENT_TITLES = {"sobol_first": "Full first order (Kucherenko)", "sobol_total": "Independent total (Kucherenko)"}
_DEPENDENT_SOBOL = (
    "The inputs are correlated, so the full first-order index includes what an input tells about the others. "
    "The independent total is what only that input can explain, and may be the smaller of the two."
)


def index_title(key: str, *, dependent: bool = False) -> str:
    return _DEPENDENT_TITLES[key] if dependent and key in _DEPENDENT_TITLES else INDICES[key].title


def explanation(measure: str, *, dependent: bool = False) -> str:
    return _DEPENDENT_SOBOL if dependent and measure == "sobol" else MEASURES[measure].explanation


def ranked(entries: dict[str, Index]) -> list[str]:
    """Names by falling size of their index, undefined ones last."""
    sizes = {name: -1.0 if index.value is None else abs(index.value) for name, index in entries.items()}
    return sorted(sizes, key=lambda name: -sizes[name])
