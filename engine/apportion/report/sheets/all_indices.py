"""Every index of every output in one table, to filter or to pivot."""

from apportion.report.cells import Cell
from apportion.report.contents import Report
from apportion.report.page import Page
from apportion.report.styles import NUMBER, figures, shares
from apportion.report.tables import Column
from apportion.report.text import fitting_width
from apportion.result.catalogue import INDICES, index_title, ranked

_PRINTED_ROWS = 200


def all_indices_pages(report: Report) -> list[Page]:
    sources = [(output.name, output.indices) for output in report.outputs]
    if report.has_generalised:
        sources.append(("All outputs together", report.result.generalized))
    rows, inputs = [], {item.name for item in report.result.inputs}
    for output, indices in sources:
        for key in filter(indices.__contains__, INDICES):
            title = index_title(key, dependent=report.result.dependent)
            share = shares(max((abs(index.value or 0.0) for index in indices[key].values()), default=0))
            for name in sorted(ranked(indices[key]), key=lambda name: name not in inputs):
                index = indices[key][name]
                style = share if INDICES[key].share and key != "cvm_pce" else figures([index.value or 0.0])
                rows.append((output, title, name, *(Cell(end, style) for end in (index.value, index.low, index.high))))
    if not rows:
        return []
    outputs, titles, names, *numbers = zip(*rows, strict=True)
    widths = [*(fitting_width(set(texts), 18, 34) for texts in (outputs, titles, names)), 12, 12, 12]
    page = Page("All indices", widths, landscape=False)
    cut = f" Only the first {_PRINTED_ROWS} rows are printed." if len(rows) > _PRINTED_ROWS else ""
    page.title("All indices", f"Low and high bound a 95 % interval. A dash is undefined.{cut}")
    columns = [Column("Output", outputs), Column("Index", titles), Column("Input, set or group", names)]
    columns += [Column(header, cells, NUMBER) for header, cells in zip(("Value", "Low", "High"), numbers, strict=True)]
    page.last_printed_row = page.table(columns, filters="sheet").top + min(len(rows), _PRINTED_ROWS)
    return [page]
