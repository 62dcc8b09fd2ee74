"""The inputs' distributions, and their correlations."""

from apportion.report.cells import Cell
from apportion.report.contents import Report
from apportion.report.page import Page
from apportion.report.styles import NUMBER, figures, input_figures
from apportion.report.tables import Column, share_column
from apportion.report.text import fitting_width
from apportion.result.findings import InputSummary
from apportion.study.definition import Correlation

_KINDS = ("pearson", "spearman", "kendall")
_LANDSCAPE_ROWS = 30


def inputs_pages(report: Report) -> list[Page]:
    inputs, correlations = report.result.inputs, report.result.correlations
    texts = {
        "Input": [item.name for item in inputs],
        "Unit": [item.unit for item in inputs],
        "Group": [item.group for item in inputs],
        "Distribution": [item.family for item in inputs],
        "Parameters": [item.parameters for item in inputs],
    }
    texts = {header: values for header, values in texts.items() if any(values)}
    headers = ("Mean", "Standard deviation", "5 % below", "95 % below", "Lowest run", "Highest run")
    numbers = zip(headers, zip(*map(_figures, inputs), strict=True), strict=True)
    widths = [fitting_width([header, *values], 9, 40) for header, values in texts.items()]
    page = Page("Inputs", [*widths, *[12] * len(headers)], landscape=len(inputs) <= _LANDSCAPE_ROWS)
    tied = "Some are correlated: see the Correlations sheet." if correlations else "They are independent."
    page.title("Inputs", f"The results hold for these distributions only. {tied}")
    columns = [Column(header, values) for header, values in texts.items()]
    page.table([*columns, *(Column(header, cells, NUMBER) for header, cells in numbers)], filters="sheet")
    return [page, _correlations(correlations)] if correlations else [page]


def _figures(item: InputSummary) -> list[Cell]:
    middle = [item.mean or 0.0, item.p5 or 0.0, item.p95 or 0.0]
    sampled = (None, None) if item.labels else (item.sampled_min, item.sampled_max)
    ends = (Cell(value, input_figures(item, middle)) for value in (item.p5, item.p95, *sampled))
    return [Cell(item.mean, figures(middle, item.std)), Cell(item.std, figures([item.std or 0.0], item.std)), *ends]


def _correlations(pairs: tuple[Correlation, ...]) -> Page:
    width = fitting_width((name for pair in pairs for name in pair.between), 22, 40)
    page = Page("Correlations", [width, width, 14, 14], landscape=False)
    page.title("Correlations", "Pairs that are not listed are uncorrelated.")
    kinds = [next(kind for kind in _KINDS if getattr(pair, kind) is not None) for pair in pairs]
    columns = [
        Column("Input", [pair.between[0] for pair in pairs]),
        Column("With", [pair.between[1] for pair in pairs]),
        Column("Kind", [kind.capitalize() for kind in kinds]),
        share_column("Coefficient", [getattr(pair, kind) for pair, kind in zip(pairs, kinds, strict=True)]),
    ]
    page.table(columns, filters="sheet")
    return page
