"""A workbook as a model: each run sets the input cells, recalculates, and reads the output cells."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from apportion.arrays import Floats
from apportion.errors import InputError, Problem, raise_if_blocked
from apportion.models.base import Model, Outcome, digest, input_labels
from apportion.models.workbook.addresses import Area, Place
from apportion.models.workbook.audit import Audit, shown
from apportion.models.workbook.book import Book, ErrorValue, Value, cached_in_book
from apportion.models.workbook.calculator import load, read
from apportion.models.workbook.links import link
from apportion.models.workbook.package import pack, package_parts
from apportion.models.workbook.reader import read_book
from apportion.models.workbook.returns import rival_rates
from apportion.models.workbook.trace import Trace
from apportion.phrases import listing
from apportion.study.definition import Study

# A batch recalculates about this many formulas: a few tenths of a second, which is all that a crash or Stop can lose.
_FORMULAS_PER_BATCH = 100_000
_LARGEST_BATCH = 2_000
# What a cell that holds TRUE or FALSE takes as such.
_TRUTHS = {"true": True, "1.0": True, "false": False, "0.0": False}


@cached_in_book(2)
def _trace(book: Book, outputs: tuple[Area, ...], inputs: tuple[Place, ...]) -> tuple[Trace, dict[str, str]]:
    """Cached, as the window checks the study after every edit."""
    trace = Trace(book, outputs, inputs)
    return trace, package_parts(trace, blank=inputs)


class WorkbookModel(Model):
    def __init__(self, study: Study) -> None:
        super().__init__(study)
        audit, parts = self._traced
        book = audit.book
        self._links = audit.links
        self._package = pack(parts)
        self._contents = digest(parts)
        self._formulas = len(audit.trace.formulas)
        flows = {area for formula in audit.trace.formulas.values() for area in formula.cash_flows}
        self._cash_flows = {area: sorted(book.filled.within(area)) for area in sorted(flows)}
        self._sheets = Book(book.sheets)
        self._switches = {row for row, place in audit.links.inputs.items() if isinstance(book.value(place), bool)}
        self._labels = {row: study.inputs[row].parameters["values"] for row in input_labels(study)}

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("_traced", "_engine")}

    @cached_property
    def _traced(self) -> tuple[Audit, dict[str, str]]:
        if not self.study.model.file:
            raise InputError("The model has no workbook. Choose the file.", "file")
        book = read_book(self.study.locate(self.study.model.file))
        links = link(self.study, book)
        trace, parts = _trace(book, tuple(links.outputs.values()), tuple(links.inputs.values()))
        return Audit(self.study, links, trace), parts

    @cached_property
    def _engine(self) -> Any:
        return load(self._package)

    @property
    def batch_size(self) -> int:
        # A time limit covers a whole batch.
        if self.study.model.timeout:
            return 1
        return min(max(_FORMULAS_PER_BATCH // max(self._formulas, 1), 1), _LARGEST_BATCH)

    def fingerprint(self) -> str:
        """Saving the file again, or editing a cell that no output needs, leaves it as it is."""
        inputs = [(place, self._labels.get(row), row in self._switches) for row, place in self._links.inputs.items()]
        outputs = {self.study.outputs[row].name: area for row, area in self._links.outputs.items()}
        return digest("workbook", self._contents, inputs, outputs)

    def problems(self) -> list[Problem]:
        return self._traced[0].problems()

    def evaluate(self, x: Floats) -> Outcome:
        raise_if_blocked(self._links.problems)
        engine = self._engine
        setters = [(self._setter(row), *place) for row, place in self._links.inputs.items()]
        places = [place for area in self._links.outputs.values() for place in area.places()]
        found, errors = np.empty((len(x), len(places))), {}
        for run, values in enumerate(x.tolist()):
            for (setter, sheet, row, column), value in zip(setters, values, strict=True):
                setter(sheet, row, column, value)
            engine.evaluate()
            results = [engine.get_cell_value(*place) for place in places]
            found[run] = numbers = [math.nan if isinstance(result, str | None) else result for result in results]
            if not all(map(math.isfinite, numbers)):
                errors[run] = self._failure(places[np.isfinite(numbers).argmin()])
            elif self._cash_flows and (reason := self._rival_rates()):
                found[run], errors[run] = math.nan, reason
        return Outcome(self._by_output(found), errors)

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
