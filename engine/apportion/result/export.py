"""The public JSON form of a result. Scripts depend on these keys: add to them, never rename or remove."""

import math
from typing import TYPE_CHECKING, Any

import msgspec
import numpy as np

from apportion.result.findings import CurveFindings, OutputResult

if TYPE_CHECKING:
    from apportion.result.result import Result

FORMAT = 1


def to_json_values(result: "Result") -> dict[str, Any]:
    runs = result.runs
    return _plain(
        {
            "format": FORMAT,
            "title": result.title,
            "runs": {"used": len(runs) - len(runs.errors), "failed": len(runs.errors)},
            "failures": [{"run": runs.numbers[row], "message": runs.errors[row]} for row in sorted(runs.errors)],
            "warnings": result.warnings,
            "correlations": result.correlations,
            "outputs": {name: _output(output) for name, output in result.outputs.items()},
            "generalized": {"sobol_first": {}, "sobol_total": {}} | result.generalized,
        }
    )


def _output(output: OutputResult) -> dict[str, Any]:
    fit, spread = output.fit, output.distribution
    content: dict[str, Any] = {
        "mean": output.mean,
        "std": output.std,
        "verdict": output.verdict,
        "summary": list(output.summary.values()),
        "ranking": output.ranking,
        "more_runs": output.more_runs,
        "surrogate": {"method": None, "q2": None}
        if fit is None
        else {"method": fit.method, "q2": fit.q2} | fit.details,
        "indices": output.indices,
        "notes": output.notes,
    }
    if spread is not None:
        content["quantiles"] = spread.quantiles
        if spread.limit is not None:
            content |= {"limit": spread.limit, "exceedance": spread.exceedance}
    if output.main_effects:
        content["main_effects"] = output.main_effects
    if output.curve is not None:
        content["curve"] = _curve(output.curve)
    return content


def _curve(curve: CurveFindings) -> dict[str, Any]:
    indices = {
        key: {name: {"value": band.y, "low": band.low, "high": band.high} for name, band in bands.items()}
        for key, bands in curve.indices.items()
    }
    return {"axis": curve.axis, "mean": curve.mean, "std": curve.std, "indices": indices}


def _plain(value: Any) -> Any:
    match value:
        case np.ndarray() | np.generic():
            return _plain(value.tolist())
        case float():
            return value if math.isfinite(value) else None
        case dict():
            return {key: _plain(entry) for key, entry in value.items()}
        case list() | tuple():
            return [_plain(entry) for entry in value]
        case msgspec.Struct():
            omit = value.__struct_config__.omit_defaults
            fields = msgspec.structs.asdict(value)
            return _plain({key: entry for key, entry in fields.items() if not (omit and entry is None)})
    return value
