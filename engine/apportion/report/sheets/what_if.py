"""The surrogates as live formulas: type input values, read the predictions."""

import numpy as np

from apportion.phrases import count, number
from apportion.report.cells import Cell, Formula
from apportion.report.charts import Line, LinePlot
from apportion.report.contents import Report, StandIn, vouched
from apportion.report.page import Box, Page
from apportion.report.sheets.what_if_terms import Quantity, Reading, Terms, literal
from apportion.report.styles import HEADING, NOTE, NUMBER, RED, TEXT, figures, input_figures
from apportion.report.tables import Column
from apportion.report.text import fitting_width, shorten, with_unit
from apportion.result.catalogue import BLUE
from apportion.result.findings import InputSummary, OutputResult

OUTSIDE, UNUSABLE = "Outside the sampled range", "Check the inputs"
_ENTRY = NUMBER._replace(fill="FFF8DC", colour="0000C0")
_FLAG = TEXT._replace(indent=1, colour=RED, bold=True, size=9, wrap=False)
_NOTE = (
    "Type values into the yellow cells. The predictions come from surrogates, not from the model itself, and can be "
    "far off outside the sampled range. The formulas are on a hidden sheet; there are no macros."
)


def what_if_pages(report: Report) -> list[Page]:
    outputs = [output for output in report.outputs if output.surrogate]
    if not outputs:
        return []
    stand_ins = {output.name: report.stand_in(output) for output in outputs}
    inputs, terms = report.result.inputs, Terms()
    logarithmic = _logarithmic(list(stand_ins.values()))
    readings = [terms.read(item, f"input_{n}", positive=item.name in logarithmic) for n, item in enumerate(inputs, 1)]
    names = [*(item.name for item in inputs), *stand_ins]
    units = [*(item.unit for item in inputs), *(output.unit for output in outputs)]
    page = Page("What-if", [fitting_width(names, 20, 36), 18, fitting_width(units, 9, 16), 14, 14, 28], landscape=False)
    page.title("What-if", _NOTE)
    sheet = _Sheet(page, terms, report, readings)
    numbers = [output for output in outputs if report.result.runs.y[output.name].ndim == 1]
    if numbers:
        sheet.numbers(numbers, stand_ins)
    sheet.inputs()
    page.paragraph("How close the predictions are", HEADING)
    for output in report.outputs:
        page.paragraph(_closeness(output, stand_ins.get(output.name)), NOTE)
    page.gap()
    for output in outputs:
        if report.result.runs.y[output.name].ndim > 1:
            sheet.curve(output, stand_ins[output.name])
    return [page, terms.page]


def _logarithmic(stand_ins: list[StandIn]) -> set[str]:
    expansions = (polynomial.expansion for stand_in in stand_ins for polynomial in stand_in.polynomials)
    pairs = (pair for expansion in expansions for pair in zip(expansion.space.names, expansion.bases, strict=True))
    return {name for name, basis in pairs if getattr(basis, "logarithmic", False)}


def _closeness(output: OutputResult, stand_in: StandIn | None) -> str:
    if stand_in is None:
        return f"{output.name}: no surrogate could be fitted, so it is not predicted."
    if not stand_in.polynomials:
        return f"{output.name}: it did not vary in the runs, so the prediction is constant."
    size = count(sum(len(polynomial.expansion.terms) for polynomial in stand_in.polynomials), "term")
    rms, largest = (max(getattr(p, name) for p in stand_in.polynomials) for name in ("rms", "largest"))
    fit = output.headlines.get("fit", "")
    if not largest:
        return f"{output.name}: the formulas are the surrogate itself, of {size}. {fit}"
    whole = "the standard deviation" if len(stand_in.offset) == 1 else "the standard deviation of any of its components"
    return (
        f"{output.name}: the formulas are a compact polynomial of {size} that stands for the surrogate. "
        f"Their difference is {_share(rms)} of {whole} (root mean square), "
        f"and {_share(largest)} at the worst point tried. {fit}"
    )


def _share(value: float) -> str:
    return "under 0.001 %" if value < 1e-5 else f"{number(100 * value, 2)} %"


class _Sheet:
    def __init__(self, page: Page, terms: Terms, report: Report, readings: list[Reading]) -> None:
        self.page, self.terms, self.result, self.readings = page, terms, report.result, readings
        pairs = list(zip(self.result.inputs, readings, strict=True))
        self.outside = [self._outside(item, reading) for item, reading in pairs]
        first, last = self.outside[0].row, self.outside[-1].row
        self.any_outside = terms.add("Inputs outside", f"SUM(B{first}:B{last})", sum(q.value for q in self.outside))
        self.unusable = terms.add("Inputs unusable", f'COUNTIF(B{first}:B{last},"unusable")', 0)

    def _outside(self, item: InputSummary, reading: Reading) -> Quantity:
        """1 or 0, or a word if the input cannot be used."""
        low, high, x = item.sampled_min, item.sampled_max, reading.number.cell
        # A bound loses its last digits as a literal, and must not flag the run that set it.
        slack = 1e-14 * max(abs(low), abs(high))
        tests = [f"{x}<{literal(low - slack)}", f"{x}>{literal(high + slack)}"]
        if item.levels and not item.labels:
            tests.append(f"AND({','.join(f'{x}<>{literal(level)}' for level in item.levels)})")
        formula = f'IF({reading.usable.cell}=1,IF(OR({",".join(tests)}),1,0),"unusable")'
        return self.terms.add(f"{item.name}: outside", formula, not low - slack <= item.nominal <= high + slack)

    def _predictions(self, output: OutputResult, stand_in: StandIn) -> list[Formula]:
        scores = [self.terms.evaluate(output.name, polynomial.expansion) for polynomial in stand_in.polynomials]
        formulas = []
        for offset, weights in zip(stand_in.offset.tolist(), stand_in.loadings.T.tolist(), strict=True):
            pairs = list(zip(weights, scores, strict=True))
            formula = "+".join(["{c}", *(f"{literal(weight)}*{score.cell}" for weight, score in pairs)])
            total = self.terms.add(output.name, formula, offset + sum(w * score.value for w, score in pairs), offset)
            guarded = f'IF({self.unusable.reference}>0,"{UNUSABLE}",IFERROR({total.reference},"{UNUSABLE}"))'
            formulas.append(Formula(guarded, total.value))
        return formulas

    def _flag(self, output: OutputResult) -> Formula:
        standing = "Unreliable surrogate" if output.verdict == "unreliable" else ""
        formula = f'IF({self.any_outside.reference}>0,"{OUTSIDE}","{standing}")'
        return Formula(formula, OUTSIDE if self.any_outside.value else standing)

    def _name(self, output: OutputResult, top: int, bottom: int) -> None:
        self.page.names[f"output_{list(self.result.outputs).index(output.name) + 1}"] = Box(top, 2, bottom, 2)

    def numbers(self, outputs: list[OutputResult], stand_ins: dict[str, StandIn]) -> None:
        styles = [figures([output.mean or 0.0], output.std or None) for output in outputs]
        predictions = [self._predictions(output, stand_ins[output.name])[0] for output in outputs]
        known = [vouched(output) for output in outputs]
        columns = [
            Column("Output", [output.name for output in outputs]),
            Column(
                "Prediction", [Cell(p, s._replace(bold=True)) for p, s in zip(predictions, styles, strict=True)], NUMBER
            ),
            Column("Unit", [output.unit for output in outputs]),
            Column("Mean", [Cell(output.mean, style) for output, style in zip(known, styles, strict=True)], NUMBER),
            Column("Standard deviation", [Cell(output.std, figures([output.std or 0])) for output in known], NUMBER),
            Column("Flag", [self._flag(output) for output in outputs], _FLAG),
        ]
        # Sorting would move values away from the cells' names, so these tables have no filters.
        top = self.page.table(columns, filters="none").top
        for row, output in enumerate(outputs, top + 1):
            self._name(output, row, row)
        if len(outputs) <= 6:
            self.page.frozen_rows = self.page.row - 1
        self.page.gap(12)

    def inputs(self) -> None:
        rows = [self._input(*entry) for entry in zip(self.result.inputs, self.readings, self.outside, strict=True)]
        headers = {
            "Input": TEXT,
            "Value": NUMBER,
            "Unit": TEXT,
            "Sampled from": NUMBER,
            "Sampled to": NUMBER,
            "Flag": _FLAG,
        }
        columns = [Column(h, cells, s) for (h, s), cells in zip(headers.items(), zip(*rows, strict=True), strict=True)]
        top = self.page.table(columns, filters="none").top
        for position, reading in enumerate(self.readings, 1):
            self.page.names[f"input_{position}"] = Box(top + position, 2, top + position, 2)
            if reading.labels:
                self.page.choices[top + position, 2] = reading.labels
        self.page.gap(12)

    def _input(self, item: InputSummary, reading: Reading, outside: Quantity) -> tuple[str | Cell | Formula, ...]:
        wanted = "Choose from the list" if item.labels else "Needs a usable number"
        formula = f'IF({reading.usable.reference}=0,"{wanted}",IF({outside.reference}=1,"{OUTSIDE}",""))'
        flag = Formula(formula, OUTSIDE if outside.value else "")
        if item.labels:
            entry = Cell(item.labels[round(item.nominal)], _ENTRY._replace(wrap=True))
            return item.name, entry, item.unit, "", "", flag
        style = input_figures(item, [item.sampled_min, item.sampled_max])
        # What is typed must show as typed, so only very large or small values get a fixed format.
        entry = Cell(item.nominal, _ENTRY._replace(number=style.number) if "E" in style.number else _ENTRY)
        return item.name, entry, item.unit, Cell(item.sampled_min, style), Cell(item.sampled_max, style), flag

    def curve(self, output: OutputResult, stand_in: StandIn) -> None:
        predictions = self._predictions(output, stand_in)
        axis = output.curve.axis if output.curve else np.arange(1.0, len(predictions) + 1)
        with self.page.block():
            self.page.put(self.page.row, len(self.page.widths), self._flag(output), _FLAG._replace(rule=False))
            self.page.paragraph(output.name, HEADING, len(self.page.widths) - 1)
            columns = [
                Column((output.curve and output.curve.axis_name) or "Point", axis.tolist(), figures(axis)),
                Column("Prediction", predictions, figures([float(formula.value) for formula in predictions])),
                Column("Unit", [output.unit] * len(axis)),
            ]
            table = self.page.table(columns, filters="none")
            line, height = (
                Line("", BLUE, table.span(0), table.span(1)),
                shorten(with_unit(output.name, output.unit), 28),
            )
            self.page.plot(LinePlot("Prediction", columns[0].header, height, [line], live=True), table.top, 4, 210)
        self._name(output, table.top + 1, table.top + len(axis))
