"""How the results were made, down to the study's own text, so that they can be made again."""

import re
import textwrap
from collections.abc import Iterator, Sequence

from apportion.phrases import count, listing
from apportion.report.cells import Content
from apportion.report.contents import Report
from apportion.report.page import Page
from apportion.report.styles import BODY, HEADING, NOTE, TEXT, WARNING, Style
from apportion.report.text import MAX_CELL_TEXT
from apportion.result.catalogue import INDICES, MEASURES, explanation
from apportion.study.definition import Study

_LABEL, _VALUE = TEXT._replace(bold=True, top=True), TEXT._replace(top=True)
_CODE = BODY._replace(font="Courier New", size=8)
_PRINTED_LINES = 150
_LONG_LINE = 400
_NUMBER_LIST = re.compile(r"\w+ = \[[-+0-9.e, ]+]")
_VERDICTS = (
    "Reliable: every first-order and total index is known to about ±0.03. Indicative: to about ±0.10, so the ranking "
    "of the leading inputs holds. Unreliable: worse than that. Constant: the output does not vary."
)
_REPEAT = (
    "To repeat the analysis, copy the lines below into a text file named study.toml, put it beside the model's files, "
    "and open it in Apportion. The same seed and program version give the same result."
)


def method_pages(report: Report) -> list[Page]:
    result, page = report.result, Page("Method", [22, 78], landscape=False)
    page.title("Method")
    failed = len(result.runs.errors)
    facts: dict[str, Content] = {
        "Model": _model(result.study),
        "Model fingerprint": result.fingerprint,
        "Design": result.design,
        "Runs": f"{count(len(result.runs) - failed, 'run')} used, {failed:,} failed",
        "Seed": result.study.seed if result.study.seed < 10**11 else str(result.study.seed),
        "Analysed": result.created.replace("T", " "),
        "Program": f"Apportion {result.version}",
    }
    _list(page, "Analysis", list(facts.items()))
    _list(page, "Surrogates", [(output.name, output.fit.title) for output in report.outputs if output.fit])
    used = {INDICES[key].measure for output in report.outputs for key in output.indices}
    measures = [(i.title, explanation(key, dependent=result.dependent)) for key, i in MEASURES.items() if key in used]
    _list(page, "Measures", [*measures, ("Verdicts", _VERDICTS)])
    names = {None, *(output.name for output in report.outputs)}
    warnings = [
        (notice.output or "All outputs", notice.message) for notice in result.warnings if notice.output in names
    ]
    _list(page, "Warnings", warnings, WARNING._replace(rule=True))
    _study(page, result.study_text)
    return [page]


def _model(study: Study) -> str:
    model = study.model
    return {
        "formula": "Formulas, given in the study below",
        "table": f"Existing runs, from the table {model.file}",
        "workbook": f"The workbook {model.file}",
        "program": f"The program {' '.join(model.command)}, with {listing(model.templates) or 'no template'}",
        "python": f"The Python function {model.function} in {model.file}",
        "manual": "Runs made elsewhere and imported",
    }[model.kind]


def _list(page: Page, heading: str, rows: Sequence[tuple[str, Content]], style: Style = _VALUE) -> None:
    if rows:
        with page.block():
            page.paragraph(heading, HEADING)
            for label, value in rows:
                page.put(page.row, 1, label, _LABEL)
                page.put(page.row, 2, value, style)
                page.row += 1


def _study(page: Page, text: str) -> None:
    lines = list(_lines(text))
    page.paragraph("Study", HEADING)
    page.paragraph(_REPEAT + (" Only its start is printed." if len(lines) > _PRINTED_LINES else ""), NOTE)
    page.last_printed_row = page.row + min(len(lines), _PRINTED_LINES) - 1
    for line in lines:
        # Half a cell's limit, as a character can count twice. The rest of a longer line goes to its right.
        for column, start in enumerate(range(0, len(line) or 1, MAX_CELL_TEXT // 2), 2):
            page.put(page.row, column, line[start : start + MAX_CELL_TEXT // 2], _CODE)
        page.heights[page.row] = min(11.0 * (1 + len(line) // 76), 400)
        page.row += 1


def _lines(text: str) -> Iterator[str]:
    """A long list of numbers is still the same TOML when it is broken over lines."""
    for line in text.removesuffix("\n").split("\n"):
        yield from textwrap.wrap(line, _LONG_LINE, break_on_hyphens=False) if _NUMBER_LIST.fullmatch(line) else [line]
