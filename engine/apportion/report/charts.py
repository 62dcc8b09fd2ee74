"""Native Excel charts bound to cells. Each also carries its values, for viewers that do not read the cells."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from openpyxl.chart import BarChart, ScatterChart
from openpyxl.chart.axis import ChartLines
from openpyxl.chart.data_source import (
    AxDataSource,
    NumData,
    NumDataSource,
    NumFmt,
    NumRef,
    NumVal,
    StrData,
    StrRef,
    StrVal,
)
from openpyxl.chart.error_bar import ErrorBars
from openpyxl.chart.legend import Legend, LegendEntry
from openpyxl.chart.marker import Marker
from openpyxl.chart.series import Series, SeriesLabel
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import (
    CharacterProperties,
    Font,
    Paragraph,
    ParagraphProperties,
    RegularTextRun,
    RichTextProperties,
)

from apportion.monitor import paced
from apportion.report.cells import Content, is_number, number_text
from apportion.report.styles import FONT, GREY, INK, RULE
from apportion.report.tables import Span
from apportion.report.text import clean, shorten

_STEPS = 5.5
_POINT = 12_700
_UPRIGHT = -5_400_000
# That of the format's schema. openpyxl writes minus before plus.
_ERROR_BAR_ORDER = ("errDir", "errBarType", "errValType", "noEndCap", "plus", "minus", "spPr")

Limits = tuple[float, float]


class Bars(NamedTuple):
    """`below` and `above` are the distances to the ends of each interval."""

    title: str
    colour: str
    values: Span
    below: Span | None = None
    above: Span | None = None


class Line(NamedTuple):
    """A line with no title stays out of the legend."""

    title: str
    colour: str
    x: Span
    y: Span
    kind: Literal["solid", "dashed", "points"] = "solid"
    below: Span | None = None
    above: Span | None = None


@dataclass(frozen=True)
class BarPlot:
    """A ranking, first at the top; or with `upright`, columns from left to right."""

    title: str
    category_title: str
    value_title: str
    categories: Span
    series: Sequence[Bars]
    upright: bool = False
    limits: Limits | None = None

    def build(self) -> BarChart:
        chart = BarChart(barDir="col" if self.upright else "bar", gapWidth=60, varyColors=False)
        labels = [StrVal(index, clean(str(label))) for index, label in enumerate(self.categories.values)]
        categories = AxDataSource(strRef=StrRef(self.categories.reference, strCache=StrData(len(labels), labels)))
        for bars in self.series:
            series = _series(bars.title, len(chart.series), bars.below, bars.above)
            series.cat, series.val, series.invertIfNegative = categories, NumDataSource(_numbers(bars.values)), False
            series.spPr = GraphicalProperties(solidFill=bars.colour.lstrip("#"), ln=LineProperties(noFill=True))
            chart.series.append(series)
        _dress(chart, self.title, legend=len(self.series) > 1)
        _dress_axis(chart.x_axis, self.category_title, "b" if self.upright else "l")
        _dress_axis(chart.y_axis, self.value_title, "l" if self.upright else "b")
        ends = [end for bars in self.series for end in _ends(bars.values, bars.below, bars.above)]
        _scale(chart.y_axis, self.limits or extent([0.0, *ends]))
        chart.x_axis.tickLblSkip, chart.x_axis.majorTickMark = 1, "none"
        if not self.upright:
            # Reversing the names would carry the scale to the top, unless it crosses them at their far end.
            chart.x_axis.scaling.orientation = "maxMin"
            chart.y_axis.crosses, chart.y_axis.tickLblPos = "max", "nextTo"
        return chart


@dataclass(frozen=True)
class LinePlot:
    """A `live` plot shows formulas, so its vertical scale is left to follow them."""

    title: str
    x_title: str
    y_title: str
    lines: Sequence[Line]
    y_limits: Limits | None = None
    x_limits: Limits | None = None
    x_steps: float = _STEPS
    live: bool = False

    def build(self) -> ScatterChart:
        chart = ScatterChart(scatterStyle="lineMarker", varyColors=False)
        for line in self.lines:
            chart.series.append(_line_series(line, len(chart.series)))
        _dress(chart, self.title, legend=any(line.title for line in self.lines))
        if chart.legend:
            hidden = (index for index, line in enumerate(self.lines) if not line.title)
            chart.legend.legendEntry = [LegendEntry(index, delete=True) for index in hidden]
        _dress_axis(chart.x_axis, self.x_title, "b")
        _dress_axis(chart.y_axis, self.y_title, "l")
        across = self.x_limits or extent(x for line in self.lines for x in line.x.values)
        _scale(chart.x_axis, across, self.x_steps)
        ends = (end for line in self.lines for end in _ends(line.y, line.below, line.above))
        _scale(chart.y_axis, self.y_limits or extent(ends))
        if self.live:
            chart.y_axis.scaling.min = chart.y_axis.scaling.max = chart.y_axis.majorUnit = None
            chart.y_axis.numFmt = NumFmt("General", sourceLinked=False)
        axis: Any
        for axis in (chart.x_axis, chart.y_axis):
            axis.crosses, axis.crossBetween = "min", "midCat"
        return chart


Plot = BarPlot | LinePlot


def extent(values: Iterable[Content]) -> Limits:
    numbers = [value for value in values if isinstance(value, int | float) and math.isfinite(value)]
    return (min(numbers), max(numbers)) if numbers else (0.0, 1.0)


def _ends(values: Span, below: Span | None, above: Span | None) -> list[Content]:
    ends = values.values
    for span, sign in ((below, -1), (above, 1)):
        pairs = zip(values.values, span.values, strict=True) if span else ()
        ends += [value + sign * gap for value, gap in pairs if isinstance(value, float) and isinstance(gap, float)]
    return ends


def _numbers(span: Span) -> NumRef:
    points = [
        NumVal(index, v=number_text(value))
        for index, value in enumerate(paced(span.values))
        if isinstance(value, int | float) and is_number(value)
    ]
    return NumRef(span.reference, NumData("General", span.length, points))


def _stroke(colour: str, points: float, *, dashed: bool = False) -> GraphicalProperties:
    line = LineProperties(w=int(points * _POINT), solidFill=colour.lstrip("#"), prstDash="dash" if dashed else "solid")
    return GraphicalProperties(ln=line)


def _series(title: str, position: int, below: Span | None, above: Span | None) -> Series:
    series = Series(idx=position, order=position, tx=SeriesLabel(v=shorten(title, 32) or " "))
    if below and above:
        minus, plus = NumDataSource(_numbers(below)), NumDataSource(_numbers(above))
        series.errBars = ErrorBars(None, "both", "cust", False, plus, minus, spPr=_stroke(INK, 0.75))
        vars(series.errBars)["__elements__"] = _ERROR_BAR_ORDER
    return series


def _line_series(line: Line, position: int) -> Series:
    series = _series(line.title, position, line.below, line.above)
    series.xVal, series.yVal = AxDataSource(numRef=_numbers(line.x)), NumDataSource(_numbers(line.y))
    series.smooth = False
    if series.errBars:
        series.errBars.errDir = "y"
    if line.kind == "points":
        fill = GraphicalProperties(solidFill=line.colour.lstrip("#"), ln=LineProperties(noFill=True))
        series.marker = Marker("circle", 5 if line.x.length <= 300 else 3, fill)
        series.spPr = GraphicalProperties(ln=LineProperties(noFill=True))
    else:
        dashed = line.kind == "dashed"
        series.marker, series.spPr = Marker("none"), _stroke(line.colour, 0.75 if dashed else 1.75, dashed=dashed)
    return series


def _lettering(size: float, *, bold: bool = False) -> CharacterProperties:
    return CharacterProperties(sz=int(size * 100), b=bold, solidFill=INK, latin=Font(FONT))


def _text_style(size: float) -> RichText:
    style = Paragraph(pPr=ParagraphProperties(defRPr=_lettering(size)), endParaRPr=CharacterProperties())
    # openpyxl adds an empty run, which Excel does not allow here.
    style.r = []
    return RichText(p=[style])


def _title(text: str, size: float, *, bold: bool = False, rotation: int | None = None) -> Title:
    lettering = _lettering(size, bold=bold)
    paragraph = Paragraph(ParagraphProperties(defRPr=lettering), r=[RegularTextRun(lettering, shorten(text, 70))])
    return Title(Text(rich=RichText(RichTextProperties(rot=rotation, vert="horz"), p=[paragraph])), overlay=False)


def _dress(chart: Any, title: str, *, legend: bool) -> None:
    chart.title = _title(title, 10, bold=True)
    chart.legend = Legend("b", overlay=False, txPr=_text_style(9)) if legend else None
    chart.roundedCorners = False
    # Interval lengths sit in hidden columns.
    chart.visible_cells_only = False
    chart.graphical_properties = GraphicalProperties(solidFill="FFFFFF", ln=LineProperties(solidFill=RULE))


def _dress_axis(axis: Any, title: str, side: str) -> None:
    axis.delete, axis.axPos, axis.tickLblPos = False, side, "low"
    axis.title = _title(title, 9, rotation=_UPRIGHT if side == "l" else None)
    axis.txPr, axis.spPr = _text_style(8), _stroke(GREY, 0.75)
    axis.majorTickMark, axis.minorTickMark = "out", "none"


def _scale(axis: Any, limits: Limits, steps: float = _STEPS) -> None:
    """Round limits and steps close to the data; left alone, Excel often starts at 0 and flattens it."""
    low, high = limits
    if high - low <= 1e-13 * max(abs(low), abs(high)):
        low, high = (low - abs(low) / 10, high + abs(high) / 10) if low else (0.0, 1.0)
    power = math.floor(math.log10((high - low) / steps))
    step = next(size * 10.0**power for size in (1, 2, 5, 10, 20) if (high - low) / (size * 10.0**power) <= steps)
    first, last = math.floor(low / step + 1e-3), math.ceil(high / step - 1e-3)
    axis.scaling.min, axis.scaling.max, axis.majorUnit = first * step, last * step, step
    digit, size = math.floor(math.log10(step) + 1e-9), max(abs(first), abs(last)) * step
    if 1e-3 <= size < 1e6 or (1 <= size < 1e12 and digit <= 0):
        code = f"0.{'0' * -digit}" if digit < 0 else "#,##0"
    else:
        code = f"0.{'0' * max(math.floor(math.log10(size)) - digit, 1)}E+00"
    axis.crossBetween = "between"
    axis.numFmt = NumFmt(code, sourceLinked=False)
    axis.majorGridlines = ChartLines(_stroke(RULE, 0.5))
