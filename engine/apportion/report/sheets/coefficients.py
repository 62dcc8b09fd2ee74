"""The largest terms of each output's polynomial."""

from collections.abc import Iterator

import numpy as np

from apportion.phrases import listing
from apportion.report.contents import Report
from apportion.report.page import Page
from apportion.report.styles import NUMBER
from apportion.report.tables import Column
from apportion.report.text import fitting_width
from apportion.result.findings import OutputResult

_MOST_TERMS, _PRINTED_TERMS = 200, 40
_NOTE = (
    "The largest terms of each polynomial. A term is a product of orthonormal polynomials, one for each input named, "
    "of the degree in brackets."
)


def coefficients_pages(report: Report) -> list[Page]:
    rows = [(output.name, *term) for output in report.outputs for term in _terms(report, output)]
    if not rows:
        return []
    outputs, degrees, coefficients, shares = zip(*rows, strict=True)
    names = [" × ".join(f"{name} ({degree})" for name, degree in term.items()) or "Constant" for term in degrees]
    columns = [
        Column("Output", outputs),
        Column("Term", names),
        Column("Coefficient", coefficients, NUMBER._replace(number="0.0000E+00")),
    ]
    if any(shares):
        columns.append(Column("Share of the variance", shares, NUMBER._replace(number="0.00000")))
    widths = [fitting_width(outputs, 18, 30), fitting_width(names, 36, 50), 16, 14]
    page = Page("Coefficients", widths[: len(columns)], landscape=False)
    page.title("Coefficients", _note(report, set(outputs), len(rows)))
    page.last_printed_row = page.table(columns, filters="sheet").top + min(len(rows), _PRINTED_TERMS)
    return [page]


def _note(report: Report, listed: set[str], rows: int) -> str:
    imitated = [
        output.name for output in report.outputs if output.name in listed and output.fit and not output.fit.terms
    ]
    source = f" For {listing(imitated)} it is the compact polynomial that stands for the surrogate." if imitated else ""
    return _NOTE + source + (f" Only the first {_PRINTED_TERMS} rows are printed." if rows > _PRINTED_TERMS else "")


def _terms(report: Report, output: OutputResult) -> Iterator[tuple[dict[str, int], float, float | None]]:
    if output.fit and output.fit.terms:
        yield from ((term.degrees, term.coefficient, term.share if term.degrees else None) for term in output.fit.terms)
    elif output.fit and not output.curve:
        expansion = report.stand_in(output).polynomials[0].expansion
        terms, coefficients = expansion.terms, expansion.coefficients[:, 0]
        for row in np.lexsort([-np.abs(coefficients), terms.any(axis=1)])[:_MOST_TERMS]:
            degrees = zip(expansion.space.names, terms[row].tolist(), strict=True)
            yield {name: degree for name, degree in degrees if degree}, float(coefficients[row]), None
