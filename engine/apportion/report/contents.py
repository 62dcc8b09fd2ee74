"""What goes into one report."""

from dataclasses import dataclass

from apportion.errors import InputError
from apportion.phrases import did_you_mean
from apportion.report.options import SHEETS, ReportOptions, available_sheets
from apportion.result.findings import OutputResult
from apportion.result.result import Result


@dataclass(frozen=True)
class Report:
    result: Result
    options: ReportOptions
    outputs: list[OutputResult]
    sheets: list[str]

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

    def warnings(self, output: OutputResult) -> list[str]:
        return [notice.message for notice in self.result.warnings if notice.output in (None, output.name)]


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
