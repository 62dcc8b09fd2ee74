"""What goes into one report."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from apportion.arrays import Floats
from apportion.errors import InputError
from apportion.monitor import Progress, report
from apportion.phrases import did_you_mean
from apportion.report.options import SHEETS, ReportOptions, available_sheets
from apportion.result.findings import OutputResult
from apportion.result.result import Result

if TYPE_CHECKING:
    from apportion.surrogates.compact import Compact

MAX_TERMS = 500
_FEWEST_TERMS, _TERMS_IN_ALL = 100, 20_000


class StandIn(NamedTuple):
    """An output as offset + the sum of each polynomial times its row of loadings; a number has one point."""

    offset: Floats
    loadings: Floats
    polynomials: list["Compact"]


@dataclass(frozen=True)
class Report:
    result: Result
    options: ReportOptions
    outputs: list[OutputResult]
    sheets: list[str]
    _stand_ins: dict[str, StandIn] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return self.result.title or "Sensitivity analysis"

    @property
    def date(self) -> str:
        return self.result.created[:10]

    @property
    def has_generalised(self) -> bool:
        """They are over all outputs, so they would mislead beside a choice of them."""
        return len(self.outputs) == len(self.result.outputs) > 1 and any(self.result.generalized.values())

    def stand_in(self, output: OutputResult) -> StandIn:
        """The surrogate as polynomials small enough for cells."""
        if output.name not in self._stand_ins:
            report(Progress("export", f"Writing {output.name} as formulas"))
            self._stand_ins[output.name] = self._polynomials(output.name)
        return self._stand_ins[output.name]

    def _polynomials(self, output: str) -> StandIn:
        most, predictor = min(max(_TERMS_IN_ALL // len(self.outputs), _FEWEST_TERMS), MAX_TERMS), self.result.predictor
        if polynomial := predictor.polynomial(output, most):
            return StandIn(np.zeros(1), np.ones((1, 1)), [polynomial])
        offset, loadings, polynomials = predictor.curve_polynomials(output, most)
        return StandIn(np.atleast_1d(offset), loadings.reshape(len(polynomials), np.size(offset)), polynomials)

    def warnings(self, output: OutputResult) -> list[str]:
        return [notice.message for notice in self.result.warnings if notice.output in (None, output.name)]


def vouched(output: OutputResult) -> OutputResult:
    """Without figures if they come from a surrogate that cannot be trusted."""
    return output if output.verdict != "unreliable" else OutputResult(name=output.name)


def choose_contents(result: Result, options: ReportOptions) -> Report:
    names = _chosen("output", options.outputs, list(result.outputs))
    if not names:
        raise InputError("A report needs an output. Choose at least one.", "outputs")
    available = available_sheets(result)
    sheets = [key for key in _chosen("sheet", options.sheets, list(SHEETS)) if key in available]
    return Report(result, options, [result.outputs[name] for name in names], sheets)


def _chosen(noun: str, wanted: tuple[str, ...] | None, known: list[str]) -> list[str]:
    for name in wanted or ():
        if name not in known:
            raise InputError(f'There is no {noun} "{name}".{did_you_mean(name, known)}', f"{noun}s")
    return [name for name in known if wanted is None or name in wanted]
