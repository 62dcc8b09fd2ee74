"""One input's controls on the What-if page."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QSlider, QWidget

from apportion.phrases import number
from apportion.result.findings import InputSummary
from apportion_desktop.charts.scale import Scale
from apportion_desktop.widgets.fields import NumberField
from apportion_desktop.widgets.labels import ElidedLabel, PlainLabel, plain_tooltip
from apportion_desktop.widgets.layout import row, set_style_property

_STEPS = 200


class _Slider(QSlider):
    def wheelEvent(self, event: QWheelEvent) -> None:
        # Scrolling the list must not move the slider that passes under the pointer.
        event.ignore()


class InputSlider(QWidget):
    """The slider covers the range of the runs; a value beyond it can be typed. `changed` gives the input's name."""

    changed = Signal(str)

    def __init__(self, item: InputSummary, label: str, name_width: int, unit_width: int) -> None:
        super().__init__()
        self.item = item
        self.levels = item.levels or (tuple(map(float, range(len(item.labels)))) if item.labels else None)
        self._range = Scale(item.sampled_min, item.sampled_max)
        self.nominal = item.nominal if self.levels else self._range.rounded(item.nominal, digits=5)
        self.value = self.nominal
        self.slider = _Slider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName(item.name)
        self.slider.setRange(0, len(self.levels) - 1 if self.levels else _STEPS)
        self.slider.setPageStep(1 if self.levels else _STEPS // 10)
        self.slider.setMinimumWidth(70)
        self.field = NumberField(self.tr("Value of {0}").format(item.name), optional=False)
        self.field.setFixedWidth(self.fontMetrics().horizontalAdvance("-0.0000e-10") + 20)
        self.field.setReadOnly(self.levels is not None)
        name, unit = PlainLabel(label, wrap=False), ElidedLabel(item.unit, "muted")
        name.setToolTip(plain_tooltip(item.name if label != item.name else ""))
        name.setFixedWidth(name_width)
        unit.setFixedWidth(unit_width)
        self.setLayout(row(name, self.slider, self.field, unit))
        self.setFixedHeight(self.field.sizeHint().height())
        self.set_value(self.value)
        self.slider.valueChanged.connect(self._slid)
        self.field.committed.connect(self._typed)

    @property
    def outside(self) -> bool:
        return self.value != self.nominal and not self.item.sampled_min <= self.value <= self.item.sampled_max

    def range_text(self) -> str:
        return self.tr("{0} to {1}").format(number(self.item.sampled_min), number(self.item.sampled_max))

    def set_value(self, value: float) -> None:
        item, self.value = self.item, value
        if self.levels:
            position = min(range(len(self.levels)), key=lambda at: abs((self.levels or ())[at] - value))
        else:
            share = (value - item.sampled_min) / (item.sampled_max - item.sampled_min)
            position = round(_STEPS * min(max(share, 0.0), 1.0))
        self.slider.blockSignals(True)
        self.slider.setValue(position)
        self.slider.blockSignals(False)
        if item.labels:
            self.field.setText(item.labels[int(value)])
            self.field.setCursorPosition(0)
            # The label is for show, and must not be read back as a number.
            self.field.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        else:
            self.field.set_value(value)
        set_style_property(self.field, "invalid", self.outside)

    def _slid(self, position: int) -> None:
        low, high = self.item.sampled_min, self.item.sampled_max
        value = self.levels[position] if self.levels else self._range.rounded(low + (high - low) * position / _STEPS)
        self._typed(value if self.levels else min(max(value, low), high))

    def _typed(self, value: float) -> None:
        self.set_value(value)
        self.changed.emit(self.item.name)
