"""Which indices each measure's page shows, and in which order."""

from typing import NamedTuple

from apportion.result.catalogue import INDICES, MEASURES, ranked
from apportion.result.findings import Indices, OutputResult
from apportion.result.result import Result
from apportion.result.shares import shares_of
from apportion_desktop.results.entries import Series, series_of
from apportion_desktop.translation import tr


class Layout(NamedTuple):
    """The index that ranks the inputs, those drawn as bars, and those only in the table."""

    order: str
    drawn: tuple[str, ...]
    listed: tuple[str, ...] = ()


class View(NamedTuple):
    """One tab of a measure's page."""

    title: str
    heading: str
    names: list[str]
    drawn: list[Series]
    listed: list[Series]
    notes: list[str]
    explanation: str = ""
    # Takes the leader's name and its value.
    headline: str = ""
    of_groups: bool = False
    of_sets: bool = False
    of_all_outputs: bool = False


_LAYOUTS = {
    "sobol": Layout("sobol_total", ("sobol_first", "sobol_total")),
    "dgsm": Layout("dgsm_bound", ("dgsm_bound", "sobol_total"), ("dgsm",)),
    "cvm": Layout("cvm", ("cvm",)),
    "morris": Layout("morris_mu_star", ("morris_mu_star", "morris_sigma"), ("morris_mu",)),
    "sobol_sampling": Layout("sobol_sampling_total", ("sobol_sampling_first", "sobol_sampling_total")),
}
_RELATIVE = Layout("cvm_pce", (), ("cvm_pce",))
_GROUPS = Layout("group_total", ("group_closed", "group_total"))


def layout_of(measure: str, *, dependent: bool = False) -> Layout:
    keys = tuple(key for key, info in INDICES.items() if info.measure == measure)
    layout = _LAYOUTS.get(measure) or Layout(keys[0], keys)
    # An input's independent total leaves out what it shares with those it is correlated with.
    return layout._replace(order="sobol_first") if dependent and measure == "sobol" else layout


def page_title(measure: str) -> str:
    """Short enough for the project tree and the head of a column."""
    short = {
        "cvm": tr("CVM"),
        "shapley": tr("Shapley"),
        "morris": tr("Morris"),
        "src": tr("Regression"),
        "spearman": tr("Spearman"),
    }
    return short.get(measure) or tr(MEASURES[measure].title)


def has_measure(found: OutputResult, measure: str) -> bool:
    return any(INDICES[key].measure == measure for key in (*found.indices, *found.notes) if key in INDICES)


def views_of(result: Result, found: OutputResult, measure: str) -> list[View]:
    layout, inputs = layout_of(measure, dependent=result.dependent), {item.name for item in result.inputs}
    single, joint = (_only(found.indices, inputs, wanted) for wanted in (True, False))
    views = [_view(result, tr("Inputs"), tr("Input"), single, layout, found.notes)]
    if measure == "dgsm":
        title = tr("Independent total") if result.dependent else tr("Total Sobol'")
        views[0].drawn[1:] = [total._replace(title=title, own=False) for total in views[0].drawn[1:]]
    if measure == "cvm" and (relative := _relative_view(result, single, found.notes)):
        views.append(relative)
    if measure == "sobol" and found.indices.get("group_total"):
        about = tr(
            "“Group alone” is the share of the variance that a group's inputs cause, singly or with each other. "
            "The total adds what they cause together with inputs outside the group."
        )
        groups = _view(result, tr("Groups"), tr("Group"), found.indices, _GROUPS, found.notes)
        headline = tr("The group {0} has the largest total index, {1}.")
        views.append(groups._replace(of_groups=True, explanation=about, headline=headline))
    if any(joint.get(key) for key in layout.drawn):
        both = layout._replace(listed=_RELATIVE.listed) if measure == "cvm" else layout
        sets = _view(result, tr("Sets of inputs"), tr("Input"), joint, both, found.notes)
        views.append(
            sets._replace(of_sets=True, headline=tr("Of these sets, {0} together have the largest index, {1}."))
        )
    if len(result.outputs) > 1 and result.generalized.get(layout.order):
        notes = {layout.order: result.generalized_note}
        together = _view(result, tr("All outputs together"), tr("Input"), result.generalized, layout, notes)
        headline = tr("Over all outputs, {0} has the largest index, {1}.")
        views.append(together._replace(of_all_outputs=True, headline=headline))
    return views


def _relative_view(result: Result, indices: Indices, notes: dict[str, str]) -> View | None:
    """The relative index is shared out over all sets of inputs, so that a single input's is too small to draw."""
    view = _view(result, tr("Relative CVM"), tr("Input"), indices, _RELATIVE, notes)
    shares = Series(tr("Share among the inputs"), INDICES["cvm_pce"].colour, shares_of(indices.get("cvm_pce", {})))
    about = tr(
        "The relative index says how far the output's distribution moves when an input's effect is taken out. "
        "Its size alone says little, so the bars show each input's share of the sum over all inputs."
    )
    headline = tr("{0} has the largest share of the relative index, {1}.")
    return view._replace(drawn=[shares], explanation=about, headline=headline) if view.names else None


def _only(indices: Indices, inputs: set[str], single: bool) -> Indices:
    return {
        key: {name: index for name, index in entries.items() if (name in inputs) == single}
        for key, entries in indices.items()
    }


def _view(result: Result, title: str, heading: str, indices: Indices, layout: Layout, notes: dict[str, str]) -> View:
    keys = (layout.order, *layout.drawn, *layout.listed)
    names = list(dict.fromkeys(name for key in keys for name in ranked(indices.get(key, {}))))
    drawn = series_of(result, indices, layout.drawn)
    listed = [series._replace(share=False) for series in series_of(result, indices, layout.listed)]
    return View(title, heading, names, drawn, listed, [notes[key] for key in keys if key in notes])
