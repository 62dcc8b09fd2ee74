"""A workbook as a model: each run sets the input cells, recalculates, and reads the output cells."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from apportion.arrays import Floats
from apportion.errors import InputError, Problem, raise_if_blocked
from apportion.models.base import Model, Outcome, digest, input_labels
from apportion.models.workbook.addresses import Place
from apportion.models.workbook.book import Book, ErrorValue, Value, shown
from apportion.models.workbook.calculator import load, read
from apportion.models.workbook.links import link
from apportion.models.workbook.returns import rival_rates
from apportion.phrases import listing
from apportion.study.definition import Study

if TYPE_CHECKING:
    from apportion.models.workbook.audit import Audit

# A batch recalculates about this many formulas: a fraction of a second, which is all that a crash or Stop can lose.
_FORMULAS_PER_BATCH = 100_000
_LARGEST_BATCH = 2_000
# What a cell that holds TRUE or FALSE takes as such.
_TRUTHS = {"true": True, "1.0": True, "false": False, "0.0": False}


class WorkbookModel(Model):
    def __init__(self, study: Study) -> None:
        super().__init__(study)
        audit, parts, self._package = self._traced
        book, trace = audit.book, audit.trace
        self._links = audit.links
        self._contents = digest(parts)
        self._settled = audit.settled()
        self._formulas = len(trace.formulas) - len(self._settled)
        flows = {area for formula in trace.formulas.values() for area in formula.cash_flows}
        self._cash_flows = {area: sorted(book.filled.within(area)) for area in sorted(flows)}
        self._sheets = Book(book.sheets)
        self._switches = {row for row, place in audit.links.inputs.items() if isinstance(book.value(place), bool)}
        self._labels = {row: study.inputs[row].parameters["values"] for row in input_labels(study)}

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("_traced", "_engine")}

    @cached_property
    def _traced(self) -> tuple["Audit", dict[str, str], bytes]:
        # A worker only calculates, and starts sooner without all that reads and checks a workbook.
        from apportion.models.workbook.audit import Audit
        from apportion.models.workbook.package import packaged
        from apportion.models.workbook.reader import read_book

        if not self.study.model.file:
            raise InputError("The model has no workbook. Choose the file.", "file")
        book = read_book(self.study.locate(self.study.model.file))
        links = link(self.study, book)
        trace, parts, package = packaged(book, tuple(links.outputs.values()), tuple(links.inputs.values()))
        return Audit(self.study, links, trace), parts, package

    @cached_property
    def _engine(self) -> Any:
        """ironcalc calculates every formula each time, so the numbers that no input changes are put in as such."""
        engine = load(self._package)
        if self._settled:
            engine.evaluate()
            for place, value in [(place, engine.get_cell_value(*place)) for place in self._settled]:
                if isinstance(value, float) and math.isfinite(value):
                    engine.update_cell_with_number(*place, value)
        return engine

    @property
    def batch_size(self) -> int:
        # A time limit covers a whole batch.
        if self.study.model.timeout:
            return 1
        return min(max(_FORMULAS_PER_BATCH // max(self._formulas, 1), 1), _LARGEST_BATCH)

    def fingerprint(self) -> str:
        """Saving the file again, or editing a cell that no output needs, leaves it as it is."""
        inputs = {self.study.inputs[row].name: (at, row in self._switches) for row, at in self._links.inputs.items()}
        outputs = {self.study.outputs[row].name: area for row, area in self._links.outputs.items()}
        return digest("workbook", self._contents, inputs, outputs)

    def problems(self) -> list[Problem]:
        return self._traced[0].problems()

    def evaluate(self, x: Floats) -> Outcome:
        raise_if_blocked(self._links.problems)
        engine = self._engine
        setters = [(self._setter(row), *place) for row, place in self._links.inputs.items()]
        places = [place for area in self._links.outputs.values() for place in area.places()]
        recalculate, value_at = engine.evaluate, engine.get_cell_value
        found, errors = [], {}
        for run, values in enumerate(x.tolist()):
            for (setter, sheet, row, column), value in zip(setters, values, strict=True):
                setter(sheet, row, column, value)
            recalculate()
            numbers = [value_at(*place) for place in places]
            try:
                complete = all(map(math.isfinite, numbers))
            except TypeError:
                complete, numbers = False, [math.nan if isinstance(held, str | None) else held for held in numbers]
            if not complete:
                errors[run] = self._failure(places[np.isfinite(numbers).argmin()])
            elif self._cash_flows and (reason := self._rival_rates()):
                numbers, errors[run] = [math.nan] * len(places), reason
            found.append(numbers)
        return Outcome(self._by_output(np.array(found, dtype=float).reshape(len(x), len(places))), errors)

    def _setter(self, row: int) -> Callable[[int, int, int, float], None]:
        labels, switch, engine = self._labels.get(row), row in self._switches, self._engine
        if labels is None and not switch:
            return engine.update_cell_with_number

        def write(sheet: int, row: int, column: int, position: float) -> None:
            value = position if labels is None else labels[round(position)]
            if switch and str(value).lower() in _TRUTHS:
                engine.update_cell_with_bool(sheet, row, column, _TRUTHS[str(value).lower()])
            elif isinstance(value, str):
                engine.update_cell_with_text(sheet, row, column, value)
            else:
                engine.update_cell_with_number(sheet, row, column, value)

        return write

    def _failure(self, place: Place) -> str:
        value: Value = read(self._engine, place)
        address = self._sheets.address(place.area)
        if isinstance(value, ErrorValue):
            return f"{address} gives {value}."
        return f"{address} gives {shown(value)}, not a number."

    def _rival_rates(self) -> str:
        for area, places in self._cash_flows.items():
            if rates := rival_rates(self._engine.get_cell_value(*place) for place in places):
                listed = listing(f"{100 * rate:.1f} %" for rate in rates)
                return f"IRR could give any of {listed} for the cash flow {self._sheets.address(area)}. Use NPV."
        return ""

    def _by_output(self, found: Floats) -> dict[str, Floats]:
        found[~np.isfinite(found)] = np.nan
        y, start = {}, 0
        for row, area in self._links.outputs.items():
            y[self.study.outputs[row].name] = found[:, start] if area.size == 1 else found[:, start : start + area.size]
            start += area.size
        return y
