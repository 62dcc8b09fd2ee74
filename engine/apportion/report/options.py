"""What the user may choose about a report. Light enough to import while the window starts."""

from dataclasses import dataclass
from pathlib import Path

from apportion.result.catalogue import INDICES, MEASURES
from apportion.result.result import Result

# The sheets that can be left out, by key, in the order of the report. The summary is always there.
SHEETS: dict[str, str] = {
    "inputs": "Inputs",
    **{measure: info.title for measure, info in MEASURES.items()},
    "indices": "All indices in one table",
    "effects": "Main effects",
    "distribution": "Distribution",
    "curves": "Curves",
    "fit": "Fit and coefficients",
    "what_if": "What-if",
    "runs": "Runs",
    "method": "Method",
}


@dataclass(frozen=True, kw_only=True)
class ReportOptions:
    """`outputs` are names and `sheets` are keys of `SHEETS`; None means all. `logo` is a picture file."""

    outputs: tuple[str, ...] | None = None
    sheets: tuple[str, ...] | None = None
    author: str = ""
    company: str = ""
    logo: Path | None = None


def available_sheets(result: Result) -> dict[str, str]:
    """Those of `SHEETS` that this result has something for."""
    outputs = result.outputs.values()
    measures = {INDICES[key].measure for output in outputs for key in output.indices}
    filled = {
        **{measure: measure in measures for measure in MEASURES},
        "indices": bool(measures),
        "effects": any(output.main_effects for output in outputs),
        "distribution": any(output.distribution for output in outputs),
        "curves": any(output.curve for output in outputs),
        "fit": any(output.fit for output in outputs),
        "what_if": any(output.surrogate for output in outputs),
    }
    return {key: title for key, title in SHEETS.items() if filled.get(key, True)}
