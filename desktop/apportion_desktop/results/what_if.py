"""Sliders on the surrogate: the output at any inputs, without another run."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QLayout, QWidget

from apportion.arrays import Floats
from apportion.errors import ApportionError
from apportion.phrases import listing, number
from apportion.result.catalogue import BLUE, ORANGE
from apportion.result.result import Result
from apportion_desktop.charts.card import ChartCard
from apportion_desktop.charts.marks import Line, Mark, Points
from apportion_desktop.charts.names import short_names
from apportion_desktop.charts.xy import XYChart, x_scale, y_scale
from apportion_desktop.document import Document
from apportion_desktop.results.effects import input_scale
from apportion_desktop.results.entries import inputs_by_rank, with_unit, without_fixed
from apportion_desktop.results.page import ResultPage
from apportion_desktop.results.sliders import InputSlider
from apportion_desktop.tasks import run_task
from apportion_desktop.widgets.banner import Banner
from apportion_desktop.widgets.layout import GAP, button, column, row, scrolling

_SWEEP_POINTS = 61
# Sliders are made a few at a time, so that the page shows at once however many inputs there are.
_BATCH = 12


class _Answer(NamedTuple):
    """The output at the sliders, at the nominal inputs, and at each value `along` one input."""

    here: Floats
    nominal: Floats
    along: Floats
    swept: Floats
    band: tuple[Floats, Floats] | None


def _predict(result: Result, output: str, point: Floats, column: int, along: Floats) -> _Answer:
    rows = np.tile(point, (len(along) + 2, 1))
    rows[1] = [item.nominal for item in result.inputs]
    rows[2:, column] = along
    values = result.predict(output, rows)
    return _Answer(values[0], values[1], along, values[2:], result.predictor.band(output, rows[2:]))


class WhatIfPage(ResultPage):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.sliders: dict[str, InputSlider] = {}
        self._waiting: list[str] = []
        self._made_for: Result | None = None
        self._moved = ""
        self._predicting = self._stale = False
        self.banner, self.chart = Banner(), XYChart(self.tr("Predicted output"))
        self.card = ChartCard(self.chart)
        self.reset_button = button(self.tr("Back to nominal values"), self._reset, icon="refresh")
        self._area = scrolling(QWidget())
        self._builder = QTimer(self, singleShot=True, interval=0)
        self._builder.timeout.connect(self._add_sliders)
        controls, outcome, content = column(), column(), QWidget()
        controls.addWidget(self._area)
        controls.addLayout(row(self.reset_button, None))
        outcome.addWidget(self.card)
        outcome.addWidget(self.banner)
        sides = row()
        sides.addLayout(controls, 1)
        sides.addLayout(outcome, 1)
        content.setLayout(sides)
        self.lay_out(content)

    def fill(self) -> None:
        if self._made_for is not self.result:
            self._made_for = self.result
            self._start_sliders()
        # Another output starts along its own leading input; the sliders stay as they were set.
        self._moved = next((name for name in self.found.ranking if name in self.sliders), self._moved)
        self._say(self.tr("Loading the surrogate…"))
        self.chart.show_message("")
        self._predicting = False
        self._ask()

    def _say(self, headline: str) -> None:
        about = self.tr(
            "Move a slider or type a value, and the surrogate predicts the output without running the model. "
            "The sliders cover the range of the runs; a prediction beyond it is a guess."
        )
        self.lead_with(headline, about)

    def _start_sliders(self) -> None:
        self._waiting = without_fixed(self.result, inputs_by_rank(self.result, self.found.ranking))
        self._moved, self.sliders = self._waiting[0], {}
        advance = self.fontMetrics().horizontalAdvance
        self._labels = short_names(self._waiting, self.font(), 216)
        self._widths = (
            max(map(advance, self._labels.values())) + 4,
            min(max(advance(item.unit) for item in self.result.inputs) + 4, 80),
        )
        holder = QWidget()
        self._list = column(holder)
        self._list.setContentsMargins(0, 0, GAP, 0)
        self._list.setSizeConstraint(QLayout.SizeConstraint.SetMinimumSize)
        self._list.addStretch(1)
        self._add_sliders()
        self._area.setWidget(holder)

    def _add_sliders(self) -> None:
        items = {item.name: item for item in self.result.inputs}
        batch, self._waiting = self._waiting[:_BATCH], self._waiting[_BATCH:]
        for name in batch:
            self.sliders[name] = InputSlider(items[name], self._labels[name], *self._widths)
            self.sliders[name].changed.connect(self._changed)
            self._list.insertWidget(self._list.count() - 1, self.sliders[name])
        if self._waiting:
            self._builder.start()

    def _reset(self) -> None:
        for slider in self.sliders.values():
            slider.set_value(slider.nominal)
        self._ask()

    def _changed(self, name: str) -> None:
        self._moved = name
        self._ask()

    def _ask(self) -> None:
        """One prediction at a time; what moved meanwhile is asked for when it returns."""
        self._stale = self._predicting
        if self._predicting:
            return
        self._predicting = True
        result, output, moved = self.result, self.found.name, self.sliders[self._moved]
        point = np.array([self.sliders[i.name].value if i.name in self.sliders else i.nominal for i in result.inputs])
        ends = min(moved.item.sampled_min, moved.value), max(moved.item.sampled_max, moved.value)
        along = np.array(moved.levels) if moved.levels else np.linspace(*ends, _SWEEP_POINTS)
        along, at, value = along[: 0 if self.found.curve else None], result.inputs.index(moved.item), moved.value
        run_task(
            self,
            lambda: _predict(result, output, point, at, along),
            lambda answer: self._show(answer, moved, value),
            self._failed,
            key="predict",
        )

    def _finish(self) -> None:
        self._predicting = False
        if self._stale:
            self._ask()

    def _failed(self, error: ApportionError) -> None:
        self._say(self.tr("There is no prediction at these inputs."))
        self.chart.show_message("")
        self.banner.show_message(str(error))
        self._finish()

    def _show(self, answer: _Answer, moved: InputSlider, value: float) -> None:
        if self.found.curve:
            self._show_curve(answer)
        else:
            self._show_value(answer, moved, value)
        self._warn()
        self._finish()

    def _show_value(self, answer: _Answer, moved: InputSlider, value: float) -> None:
        found, here = self.found, float(answer.here)
        label = self.tr("Predicted, with its 95 % interval") if answer.band else self.tr("Predicted")
        marks: list[Mark] = [
            Line(answer.along, answer.swept, BLUE, label, dotted=moved.levels is not None, band=answer.band),
            Points(np.array([value]), np.array([here]), ORANGE, self.tr("At the sliders"), size=13, opacity=1.0),
        ]
        limit = found.distribution.limit if found.distribution else None
        if limit is not None:
            ends = answer.along[[0, -1]]
            marks.append(Line(ends, np.full(2, limit), "error", self.tr("Limit"), dashed=True, width=1.2))
        # The range of the runs keeps the axis still while a slider moves, and a weak effect flat.
        outputs = self.result.runs.y[found.name]
        up = y_scale([*marks[:2], Points(outputs, outputs, BLUE)], with_unit(found.name, found.unit))
        self.card.set_title(self.tr("Along {0}, with the other inputs as set").format(moved.item.name))
        self.chart.plot(marks, input_scale(moved.item, marks), up)
        now, nominal = (f"{up.text(float(each))} {found.unit}".strip() for each in (here, answer.nominal))
        text = self.tr("{0} is about {1}, against {2} at the nominal inputs.").format(found.name, now, nominal)
        if all(slider.value == slider.nominal for slider in self.sliders.values()):
            text = self.tr("{0} is about {1} at the nominal inputs.").format(found.name, nominal)
        if limit is not None and here > limit:
            text += " " + self.tr("That is above the limit of {0}.").format(number(limit))
        self._say(text)

    def _show_curve(self, answer: _Answer) -> None:
        found, curve = self.found, self.found.curve
        assert curve is not None
        marks = [
            Line(curve.axis, answer.nominal, "muted", self.tr("At the nominal inputs"), dashed=True, width=1.5),
            Line(curve.axis, answer.here, BLUE, self.tr("At the sliders")),
        ]
        usual = Line(curve.axis, curve.mean, BLUE, band=(curve.mean - 2 * curve.std, curve.mean + 2 * curve.std))
        up = y_scale([*marks, usual], with_unit(found.name, found.unit))
        self.card.set_title(self.tr("Predicted {0}").format(found.name))
        self.chart.plot(marks, x_scale(marks, curve.axis_name or self.tr("Point")), up)
        low, high = up.text(float(answer.here.min())), f"{up.text(float(answer.here.max()))} {found.unit}".strip()
        self._say(self.tr("{0} lies between about {1} and {2} at these inputs.").format(found.name, low, high))

    def _warn(self) -> None:
        outside = [f"{name} ({slider.range_text()})" for name, slider in self.sliders.items() if slider.outside]
        messages = []
        if outside:
            text = self.tr("Outside the range of the runs: {0}. Check this prediction with a run of the model.")
            messages.append(text.format(listing(outside, most=3)))
        if self.found.verdict == "unreliable":
            messages.append(self.tr("This result is unreliable, so these predictions may be far off."))
        if self.result.dependent:
            messages.append(self.tr("The inputs are correlated: a combination that no run came near is a guess."))
        self.banner.show_message("\n".join(messages), "warning")
