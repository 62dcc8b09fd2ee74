"""The largest terms of each output's polynomial."""

from collections.abc import Iterator

from apportion.phrases import listing
from apportion.report.contents import Report
from apportion.report.page import Page
from apportion.report.styles import NUMBER
from apportion.report.tables import Column
from apportion.report.text import fitting_width
from apportion.result.findings import OutputResult
from apportion.result.terms import largest_terms

# Each input's degree, the coefficient, and its share of the variance.
_Term = tuple[dict[str, int], float, float | None]

_PRINTED_TERMS, _FEWEST_PRINTED = 40, 6
_NOTE = (
    "The largest terms of each polynomial. A term is a product of orthonormal polynomials, one for each input named, "
    "of the degree in brackets."
)


def coefficients_pages(report: Report) -> list[Page]:
    polynomials = {name: terms for output in report.outputs for name, terms in _polynomials(report, output)}
    # The leading terms of every polynomial come first, so that all of them are printed.
    leading = max(_PRINTED_TERMS // max(len(polynomials), 1), _FEWEST_PRINTED)
    rows = [(name, *term) for name, terms in polynomials.items() for term in terms[:leading]]
    printed = len(rows)
    rows += [(name, *term) for name, terms in polynomials.items() for term in terms[leading:]]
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
    page.title("Coefficients", _note(report, leading if printed < len(rows) else None))
    page.last_printed_row = page.table(columns, filters="sheet").top + printed
    return [page]


def _note(report: Report, leading: int | None) -> str:
    fitted = [output for output in report.outputs if output.fit and not output.fit.terms]
    note = _NOTE
    if imitated := [output.name for output in fitted if not output.curve]:
        note += f" For {listing(imitated)} it is the compact polynomial that stands for the surrogate."
    if any(output.curve for output in fitted):
        note += " A curve is a sum of fixed shapes, its components, each scaled by a polynomial."
    return note + (f" The {leading} leading terms of each are printed, and the rest follow them." if leading else "")


def _polynomials(report: Report, output: OutputResult) -> Iterator[tuple[str, list[_Term]]]:
    if output.fit and output.fit.terms:
        yield output.name, [(t.degrees, t.coefficient, t.share if t.degrees else None) for t in output.fit.terms]
    elif output.fit:
        for number, polynomial in enumerate(report.stand_in(output).polynomials, 1):
            name = f"{output.name}, component {number}" if output.curve else output.name
            yield name, [(t.degrees, t.coefficient, None) for t in largest_terms(polynomial.expansion)]
