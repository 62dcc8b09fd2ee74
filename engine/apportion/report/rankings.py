"""Indices as a table with its bar chart, the same on every sheet that ranks."""

from collections.abc import Sequence
from dataclasses import dataclass

from apportion.report.charts import BarPlot, Bars
from apportion.report.page import Page
from apportion.report.styles import GREY, NUMBER, SCIENTIFIC
from apportion.report.tables import Column, figure_column, share_column
from apportion.report.text import fitting_width, shorten
from apportion.result.catalogue import INDICES, IndexInfo, index_title, ranked
from apportion.result.findings import Index, Indices

MOST_BARS = 15
_LABEL_WIDTH, _SET_LABEL_WIDTH = 24, 36
# These have another scale than the index they are listed beside.
_SECONDARY = ("dgsm", "morris_mu", "cvm_pce")
# One table of these may span many powers of ten.
_ANY_SIZE = ("dgsm", "cvm_pce")
# Of a measure's indices, the one that ranks; otherwise its first.
_RANKING = ("sobol_total", "group_total", "dgsm_bound", "sobol_sampling_total")
_BLANK = Index(None)
# Each input's part of the relative index over all single inputs.
RELATIVE_SHARE = "cvm_pce_share"


def _info(key: str) -> IndexInfo:
    return INDICES["cvm_pce" if key == RELATIVE_SHARE else key]


def has_intervals(indices: Indices, keys: Sequence[str]) -> bool:
    return any(index.low is not None for key in keys for index in indices.get(key, {}).values())


def defined(indices: Indices, keys: Sequence[str]) -> bool:
    return any(index.value is not None for key in keys for index in indices.get(key, {}).values())


def ranked_names(indices: Indices, keys: Sequence[str]) -> list[str]:
    leading = sorted(keys, key=lambda key: key not in _RANKING)
    return list(dict.fromkeys(name for key in leading for name in ranked(indices.get(key, {}))))


@dataclass(frozen=True)
class Ranking:
    """How to show some indices: `noun` heads the names, and `intervals` adds their ends as columns."""

    keys: Sequence[str]
    noun: str = "Input"
    intervals: bool = True
    dependent: bool = False
    numbered: bool = False

    @property
    def widths(self) -> list[float]:
        """Of the columns of indices: enough for a number, and for each word of a header."""
        each = (fitting_width(self.title(key).split(), 10.5, 14) for key in self.keys)
        return [width for width in each for _ in range(3 if self.intervals else 1)]

    def title(self, key: str) -> str:
        return "Share" if key == RELATIVE_SHARE else index_title(key, dependent=self.dependent)

    def lay_out(self, page: Page, indices: Indices, names: Sequence[str], title: str) -> BarPlot:
        """Write the table, followed by `helper_count` hidden columns, and return its chart."""
        columns = [Column(self.noun, names)]
        room = _SET_LABEL_WIDTH if self.noun == "Inputs" else _LABEL_WIDTH
        helpers = [Column("Chart label", [shorten(name, room) for name in names])]
        for key in self.keys:
            entries = [indices.get(key, {}).get(name, _BLANK) for name in names]
            columns += self._columns(key, entries)
            helpers += [
                Column(f"{self.title(key)} below", [_gap(entry.low, entry.value) for entry in entries]),
                Column(f"{self.title(key)} above", [_gap(entry.value, entry.high) for entry in entries]),
            ]
        if self.numbered:
            columns.append(Column("Rank", range(1, len(names) + 1), NUMBER))
        # The helpers belong to the table, so that they are sorted with it.
        table = page.table([*columns, *helpers])
        series = []
        for key in self.keys:
            if (key not in _SECONDARY or len(self.keys) == 1) and defined(indices, [key]):
                parts = ("", " below", " above") if has_intervals(indices, [key]) else ("",)
                spans = (table.span(self.title(key) + part, MOST_BARS) for part in parts)
                series.append(Bars(self.title(key), _info(key).colour, *spans))
        shown = title if len(names) <= MOST_BARS else f"{title}, top {MOST_BARS} of {len(names):,}"
        return BarPlot(shown, self.noun, self._axis_title(series), table.span("Chart label", MOST_BARS), series)

    @property
    def helper_count(self) -> int:
        return 1 + 2 * len(self.keys)

    def _columns(self, key: str, entries: list[Index]) -> list[Column]:
        make, title = share_column if _info(key).share else figure_column, self.title(key)
        value = make(title, [entry.value for entry in entries])
        sizes = [abs(entry.value) for entry in entries if entry.value]
        if key in _ANY_SIZE and sizes and (max(sizes) > 100 * min(sizes) or max(sizes) < 1e-3):
            value = value._replace(style=value.style._replace(number=SCIENTIFIC))
        if not self.intervals:
            return [value]
        faint = value.style._replace(colour=GREY, size=9)
        return [
            value,
            Column(f"{title}, low", [entry.low for entry in entries], faint),
            Column(f"{title}, high", [entry.high for entry in entries], faint),
        ]

    def _axis_title(self, series: list[Bars]) -> str:
        of_variance = _info(self.keys[0]).measure in ("sobol", "sobol_sampling", "shapley", "perturbation")
        name = "Share of the variance" if of_variance else series[0].title if len(series) == 1 else "Index"
        return f"{name}, with 95 % interval" if any(bars.below for bars in series) else name


def _gap(lower: float | None, upper: float | None) -> float:
    return 0.0 if lower is None or upper is None else max(upper - lower, 0.0)


def chart_height(bars: int) -> float:
    return max(120 + 15 * min(bars, MOST_BARS), 190)
