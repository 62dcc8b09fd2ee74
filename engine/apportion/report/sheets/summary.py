"""The conclusion: one printed page for each output, and an overview if there are several."""

import numpy as np

from apportion.phrases import count
from apportion.report.cells import Cell
from apportion.report.contents import Report, vouched
from apportion.report.page import ROW_HEIGHT, Box, Page
from apportion.report.rankings import Ranking, chart_height, defined, ranked_names
from apportion.report.styles import BODY, HEADER, HEADING, LINK, NOTE, NUMBER, TEXT, TITLE, VERDICTS, WARNING, figures
from apportion.report.tables import Column
from apportion.report.text import fitting_width, shorten, with_unit
from apportion.result.catalogue import INDICES
from apportion.result.findings import OutputResult

_MOST_RANKED = 12
_WARNING_POINTS = 110
_CURVE_POINTS = 7
# The name and two indices, the ranking's hidden columns, then the chart. Strips of figures use those in view.
_WIDTHS = (22, 12, 12, 0, 0, 0, 0, 0, 14.5, 14.5, 14.5, 14.5)
_IN_VIEW = tuple(column for column, width in enumerate(_WIDTHS, 1) if width)
_CHART = _IN_VIEW[3]
_LAST = len(_WIDTHS)
# For a reader of this page alone: by index, and whether the inputs are correlated.
_MEANINGS = {
    ("sobol_first", False): "the share of the variance that an input causes alone",
    ("sobol_total", False): "that, plus what it causes together with others",
    ("shapley", True): "an input's part when the whole variance is divided among them",
    ("sobol_first", True): "the share that knowing it would remove, with what it tells about the others",
    ("sobol_total", True): "the share that no other input can explain",
}


def summary_pages(report: Report, others: list[str], logo: bytes | None) -> list[Page]:
    page = Page("Summary", _WIDTHS, landscape=False, frozen_rows=0)
    several = len(report.outputs) > 1
    starts = []
    for output in report.outputs:
        page.new_page()
        starts.append(page.row)
        _letterhead(page, report, logo)
        _conclusion(page, report, output)
        _figures(page, output)
        _ranking(page, report, output, page.paper_height - page.height(starts[-1], page.row) - _links_height(others))
        _links(page, ["Overview", *others] if several else others)
    return [page, _overview(report, starts)] if several else [page]


def _letterhead(page: Page, report: Report, logo: bytes | None) -> None:
    last = _LAST - 2 if logo else _LAST
    if logo:
        page.pictures.append((logo, Box(page.row, _LAST - 1, page.row, _LAST)))
    page.paragraph(shorten(report.title, 150), TITLE, last)
    byline = (report.options.company, report.options.author, report.date)
    page.paragraph("  ·  ".join(shorten(part, 80) for part in byline if part), NOTE, last)
    page.gap(12)


def _conclusion(page: Page, report: Report, output: OutputResult) -> None:
    page.put(page.row, _LAST, output.verdict.capitalize(), VERDICTS[output.verdict])
    page.paragraph(with_unit(output.name, output.unit), HEADING._replace(size=13), _LAST - 1)
    page.gap(5)
    for topic, sentence in output.summary.items():
        page.paragraph(sentence, BODY._replace(bold=topic == "drivers"))
        page.gap(2)
    page.gap(4)
    start, warnings = page.row, report.warnings(output)
    for shown, warning in enumerate(warnings):
        text = f"Warning: {warning}"
        # The rest can wait for the Method sheet, if there is one.
        if (
            "method" in report.sheets
            and page.height(start, page.row) + page.text_height(text, WARNING) > _WARNING_POINTS
        ):
            page.paragraph(f"{count(len(warnings) - shown, 'further warning')}: see the Method sheet.", WARNING)
            break
        page.paragraph(text, WARNING)
    page.gap(4)


def _figures(page: Page, output: OutputResult) -> None:
    if output.verdict == "unreliable":
        return
    if curve := output.curve:
        points = np.unique(np.linspace(0, len(curve.axis) - 1, _CURVE_POINTS - 1).round().astype(int))
        rows = {curve.axis_name or "Point": curve.axis, "Mean": curve.mean, "Standard deviation": curve.std}
        for number, (header, values) in enumerate(rows.items()):
            style = figures(values[points])
            style = style if number else HEADER._replace(align="right", wrap=False, number=style.number)
            page.put(page.row, 1, header, TEXT if number else HEADER)
            for column, value in zip(_IN_VIEW[1:], values[points].tolist(), strict=False):
                page.put(page.row, column, value, style)
            page.row += 1
    elif output.mean is not None and output.distribution:
        quantiles, style = output.distribution.quantiles, figures([output.mean], output.std)
        strip = {"Mean": Cell(output.mean, style), "Standard deviation": Cell(output.std, figures([output.std or 0]))}
        levels = {"5 % below": "5", "Median": "50", "95 % below": "95", "99 % below": "99"}
        strip |= {header: Cell(quantiles[level], style) for header, level in levels.items() if level in quantiles}
        columns = [Column("Output", [shorten(with_unit(output.name, output.unit), 40)])]
        columns += [Column(header, [cell], NUMBER) for header, cell in strip.items()]
        page.table(columns, places=_IN_VIEW[: len(columns)], filters="none")
    page.gap(14)


def _ranking(page: Page, report: Report, output: OutputResult, room: float) -> None:
    """Two indices, as the columns allow: the first that have values, or with correlated inputs Shapley effects."""
    available = [key for key, info in INDICES.items() if info.of == "inputs" and defined(output.indices, [key])]
    shares = [key for key in available if INDICES[key].share] or available
    if not output.ranking or not shares:
        return
    keys = ["shapley", shares[0]] if report.result.dependent and "shapley" in shares[1:] else shares[:2]
    inputs = {item.name for item in report.result.inputs}
    names = [name for name in ranked_names(output.indices, keys) if name in inputs]
    ranking = Ranking(keys, intervals=False, dependent=report.result.dependent, numbered=len(keys) == 1)
    meaning = " ".join(
        f"{ranking.title(key)}: {_MEANINGS[key, ranking.dependent]}."
        for key in keys
        if (key, ranking.dependent) in _MEANINGS
    )
    room -= page.text_height(meaning, NOTE)
    top, shown = page.row, _fitting(page, names[:_MOST_RANKED], room - 5 * ROW_HEIGHT)
    plot = ranking.lay_out(page, output.indices, shown, f"What drives {shorten(output.name, 30)}")
    page.plot(plot, top, _CHART, max(min(chart_height(len(shown)) + 30, room - 3 * ROW_HEIGHT), 150))
    cut = f"The {len(shown)} leading inputs of {len(names)}. " if len(shown) < len(names) else ""
    page.gap(3)
    page.paragraph(cut + meaning, NOTE)
    page.gap(10)


def _fitting(page: Page, names: list[str], room: float) -> list[str]:
    """As many names as fit, and at least three."""
    heights = np.cumsum([max(page.text_height(name, TEXT, 1, 1), ROW_HEIGHT) for name in names])
    return names[: max(int((heights <= room).sum()), 3)]


def _links_height(sheets: list[str]) -> float:
    return ROW_HEIGHT * (3 + len(sheets) // (len(_IN_VIEW) - 1))


def _link_text(sheet: str) -> str:
    """A link does not wrap in every program, and the narrowest column holds 14 characters."""
    return sheet if len(sheet) <= 14 else f"{sheet[:13].rstrip()}…"


def _links(page: Page, sheets: list[str]) -> None:
    if not sheets:
        return
    page.put(page.row, 1, "More in this workbook", NOTE._replace(top=False))
    for position, sheet in enumerate(sheets):
        row, column = divmod(position, len(_IN_VIEW) - 1)
        place = (page.row + row, _IN_VIEW[column + 1])
        page.put(*place, _link_text(sheet), LINK)
        page.links[place] = (sheet, 1)
    page.row = max(page.cells) + 1


def _overview(report: Report, starts: list[int]) -> Page:
    outputs = report.outputs
    page = Page("Overview", [fitting_width((output.name for output in outputs), 18, 40), 10, 13, 14, 14, 60])
    page.title("Overview", "A name links to that output's summary.")
    known = [vouched(output) for output in outputs]
    table = page.table(
        [
            Column("Output", [output.name for output in outputs], LINK._replace(size=10, rule=True)),
            Column("Unit", [output.unit for output in outputs]),
            Column("Verdict", [Cell(o.verdict.capitalize(), VERDICTS[o.verdict]._replace(rule=True)) for o in outputs]),
            Column("Mean", [Cell(o.mean, figures([o.mean or 0], o.std)) for o in known], NUMBER),
            Column("Standard deviation", [Cell(o.std, figures([o.std or 0])) for o in known], NUMBER),
            Column("Conclusion", [output.summary.get("drivers", "") for output in outputs]),
        ],
        filters="sheet",
    )
    page.links |= {(table.top + row, 1): ("Summary", start) for row, start in enumerate(starts, 1)}
    return page
