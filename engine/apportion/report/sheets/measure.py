"""A sheet for each measure: for every output a sentence, then a sorted table beside its chart."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from apportion.report.contents import Report
from apportion.report.page import Page, caution
from apportion.report.rankings import RELATIVE_SHARE, Ranking, chart_height, defined, has_intervals, ranked_names
from apportion.report.styles import NOTE
from apportion.report.text import fitting_width, shorten
from apportion.result.catalogue import INDICES, MEASURES, explanation
from apportion.result.findings import Indices
from apportion.result.shares import shares_of

# A sheet's name cannot end in an apostrophe.
_SHEET_NAMES = {
    "sobol": "Sobol",
    "cvm": "CVM",
    "shapley": "Shapley",
    "morris": "Morris",
    "src": "Regression",
    "spearman": "Spearman",
    "sobol_sampling": "Sampled Sobol",
}
_MOST_SETS = 15
_PORTRAIT_FROM = 21
_INTERVALS = " Low and high bound a 95\N{NO-BREAK SPACE}% interval."
_SET_NOTES = {
    "sobol": "The share of the variance that inputs cause only together, beyond what each causes alone.",
    "cvm": "How far knowing several inputs at once moves the distribution of the output.",
}
_RELATIVE_NOTE = (
    "How far the distribution of the output moves when an input's effect is taken out, relative to all sets of inputs. "
    "Its size alone says little, so the bars show each input's share of the sum over the inputs."
)
_GROUP_NOTE = "The share of the variance that a group of inputs causes alone, and in total with all others."


class _Section(NamedTuple):
    """One output's part of a sheet."""

    name: str
    indices: Indices
    sentence: str = ""
    caution: str = ""
    notes: Mapping[str, str] = {}

    def only(self, key: str) -> "_Section":
        indices = {key: self.indices[key]} if key in self.indices else {}
        return self._replace(indices=indices, sentence=self.sentence if key != "cvm_pce" else "")


def measure_pages(report: Report, measure: str) -> list[Page]:
    info, dependent = MEASURES[measure], report.result.dependent
    name = _SHEET_NAMES.get(measure, info.title)
    title = f"{info.title} indices" if measure in ("sobol", "cvm", "sobol_sampling") else info.title
    single, sets, groups = (list(_sections(report, measure, of)) for of in ("inputs", "sets", "groups"))
    sets_name = "Interactions" if measure == "sobol" else f"{name} sets"
    note = explanation(measure, dependent=dependent)
    relative = [only for section in single if defined((only := section.only("cvm_pce")).indices, ["cvm_pce"])]
    for section in relative:
        section.indices[RELATIVE_SHARE] = shares_of(section.indices["cvm_pce"])
    single = [section.only("cvm") for section in single] if relative else single
    return [
        *_page(name, title, note, single, "Input", dependent),
        *_page("Relative CVM", "Relative CVM", _RELATIVE_NOTE, relative, "Input", dependent),
        *_page(sets_name, sets_name, _SET_NOTES.get(measure, info.explanation), sets, "Inputs", dependent),
        *_page("Groups", "Groups of inputs", _GROUP_NOTE, groups, "Group", dependent),
    ]


def _select(report: Report, indices: Indices, measure: str, of: str) -> Indices:
    """Some keys hold both inputs and sets of them."""
    inputs = {item.name for item in report.result.inputs}
    chosen = {}
    for key, entries in indices.items():
        info = INDICES[key]
        if info.measure == measure and info.of == "inputs" and of != "groups":
            chosen[key] = {name: index for name, index in entries.items() if (name in inputs) == (of == "inputs")}
        elif info.measure == measure and info.of == of:
            chosen[key] = entries
    return {key: entries for key, entries in chosen.items() if entries}


def _sections(report: Report, measure: str, of: str) -> Iterator[_Section]:
    for output in report.outputs:
        indices = _select(report, output.indices, measure, of)
        if defined(indices, list(indices)) or (indices and of == "inputs"):
            sentence = output.headlines.get(measure) or output.summary.get("drivers", "")
            if of != "inputs":
                sentence = output.summary.get("interactions", "") if (measure, of) == ("sobol", "sets") else ""
            yield _Section(output.name, indices, sentence, caution(output), output.notes)
    together = _select(report, report.result.generalized, measure, of)
    if report.has_generalised and defined(together, list(together)):
        yield _Section("All outputs (generalised)", together, report.result.generalized_note)


def _page(name: str, title: str, note: str, sections: list[_Section], noun: str, dependent: bool) -> list[Page]:
    if not sections:
        return []
    keys = [key for key in (RELATIVE_SHARE, *INDICES) if any(key in section.indices for section in sections)]
    ranking = Ranking(keys, noun, any(has_intervals(section.indices, keys) for section in sections), dependent)
    names = [ranked_names(section.indices, keys) for section in sections]
    most = _MOST_SETS if noun == "Inputs" else None
    first = fitting_width((name for listed in names for name in listed[:most]), 14, 34)
    shown = [first, *ranking.widths]
    # Upright paper takes a long table, or several outputs.
    landscape = len(sections) == 1 and max(len(listed[:most]) for listed in names) < _PORTRAIT_FROM
    chart = max(140 - sum(shown), 58) if landscape else max(100 - sum(shown), 34 + first)
    page = Page(name, [*shown, *[0] * ranking.helper_count, 2, chart], landscape)
    page.title(title, note + (_INTERVALS if ranking.intervals else ""))
    for section, listed in zip(sections, names, strict=True):
        with page.block():
            _section(page, section, ranking, listed, most, alone=len(sections) == 1)
    return [page]


def _section(
    page: Page, section: _Section, ranking: Ranking, names: list[str], most: int | None, *, alone: bool
) -> None:
    page.heading(section.name, section.sentence, section.caution)
    if defined(section.indices, ranking.keys):
        top, listed = page.row, names[:most]
        plot = ranking.lay_out(page, section.indices, listed, f"{page.name}: {shorten(section.name, 32)}")
        if alone:
            page.header_row = top
        if plot.series:
            page.plot(plot, top + alone, len(page.widths), chart_height(len(listed)))
        page.gap(4)
        if len(listed) < len(names):
            page.paragraph(f'The {len(listed)} largest of {len(names):,}. "All indices" lists the rest.', NOTE)
    notes = dict.fromkeys(section.notes[key] for key in section.indices if key in section.notes)
    for note in notes:
        if not any(other != note and note in other for other in notes):
            page.paragraph(note, NOTE)
