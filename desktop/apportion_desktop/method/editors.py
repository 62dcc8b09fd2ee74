"""An editor for each type of setting. All have `set_value` and `committed`."""

import csv
import io
import re
from typing import Any

from msgspec import inspect
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from apportion.errors import InputError
from apportion.result.catalogue import MEASURES
from apportion_desktop.method.settings import Setting
from apportion_desktop.method.titles import choice_titles
from apportion_desktop.translation import tr
from apportion_desktop.widgets.fields import Choice, NumberField, TextField, exact_text, read_number
from apportion_desktop.widgets.labels import plain_tooltip
from apportion_desktop.widgets.layout import GAP

# TOML holds no larger whole number.
_LARGEST_INTEGER = 2**63 - 1


def _within(value: float, kind: inspect.IntType | inspect.FloatType) -> float:
    most = _LARGEST_INTEGER if kind.le is None and isinstance(kind, inspect.IntType) else kind.le
    if kind.ge is not None and value < kind.ge:
        raise InputError(tr("Enter {bound} or more.").format(bound=exact_text(kind.ge)))
    if kind.gt is not None and value <= kind.gt:
        raise InputError(tr("Enter more than {bound}.").format(bound=exact_text(kind.gt)))
    if most is not None and value > most:
        raise InputError(tr("Enter {bound} or less.").format(bound=exact_text(most)))
    return value


class _BoundedNumber(NumberField):
    def __init__(self, setting: Setting, kind: inspect.IntType | inspect.FloatType) -> None:
        integer = isinstance(kind, inspect.IntType)
        empty = tr("Spend all the runs") if setting.key == "precision" else tr("Automatic")
        super().__init__(tr(setting.title), integer=integer, optional=setting.optional, placeholder=empty)
        self._kind = kind

    def _parse(self, text: str) -> float | None:
        value = super()._parse(text)
        return None if value is None else _within(value, self._kind)


class _OptionalText(TextField):
    def _parse(self, text: str) -> str | None:
        return text.strip() or None


class _Counts(TextField):
    def __init__(self, setting: Setting, kind: inspect.IntType) -> None:
        super().__init__(tr(setting.title), placeholder=tr("None"))
        self._kind = kind

    def _parse(self, text: str) -> tuple[float, ...]:
        return tuple(_within(read_number(word, integer=True), self._kind) for word in re.findall(r"[^\s,;]+", text))

    def _format(self, value: Any) -> str:
        return ", ".join(map(str, value or ()))


class _Lists(TextField):
    """Lists on one line: `a, b; c, d`. Cells pasted from a spreadsheet do as well."""

    def __init__(self, setting: Setting, item: inspect.Type) -> None:
        self._item, self._empty = item, setting.default
        example = "0, 0; 1, 0; 0, 1" if isinstance(item, inspect.IntType) else "a, b; c, d, e"
        super().__init__(tr(setting.title), placeholder=tr("For example {example}").format(example=example))

    def _parse(self, text: str) -> Any:
        lines = re.findall(r'(?:"[^"]*"|[^;\r\n])+', text.replace("\t", ","))
        rows = [[cell.strip() for cell in row if cell.strip()] for row in csv.reader(lines, skipinitialspace=True)]
        return tuple(tuple(self._cell(cell) for cell in row) for row in rows if row) or self._empty

    def _cell(self, text: str) -> str | float:
        return _within(read_number(text, integer=True), self._item) if isinstance(self._item, inspect.IntType) else text

    def _format(self, value: Any) -> str:
        return "; ".join(", ".join(_quoted(str(cell)) for cell in row) for row in value or ())


def _quoted(name: str) -> str:
    if not set(name) & set(',;"'):
        return name
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL, lineterminator="").writerow([name])
    return text.getvalue()


class _Switch(QCheckBox):
    committed = Signal(object)

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.clicked.connect(lambda: self.committed.emit(self.isChecked()))

    def set_value(self, value: bool) -> None:
        self.setChecked(value)


class MeasureBoxes(QWidget):
    committed = Signal(object)

    def __init__(self, keys: tuple[Any, ...]) -> None:
        super().__init__()
        self.boxes = {key: QCheckBox(tr(MEASURES[key].title)) for key in keys}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(GAP)
        grid.setHorizontalSpacing(3 * GAP)
        for position, (key, box) in enumerate(self.boxes.items()):
            box.setToolTip(plain_tooltip(tr(MEASURES[key].explanation)))
            box.clicked.connect(self._commit)
            grid.addWidget(box, *divmod(position, 3))

    def set_value(self, value: tuple[str, ...]) -> None:
        for key, box in self.boxes.items():
            box.setChecked(key in value)

    def _commit(self) -> None:
        self.committed.emit(tuple(key for key, box in self.boxes.items() if box.isChecked()))


Editor = TextField | Choice | _Switch | MeasureBoxes


def editor_for(setting: Setting) -> Editor:
    match setting.kind:
        case inspect.LiteralType(values=values):
            titles = choice_titles()
            # msgspec sorts the values; the table has them in the order to show.
            return Choice(tr(setting.title), {key: title for key, title in titles.items() if key in values})
        case inspect.BoolType() if setting.optional:
            return Choice(tr(setting.title), {None: tr("Automatic"), True: tr("Yes"), False: tr("No")})
        case inspect.BoolType():
            return _Switch(tr(setting.title))
        case inspect.IntType() | inspect.FloatType():
            return _BoundedNumber(setting, setting.kind)
        case inspect.StrType():
            return _OptionalText(tr(setting.title), placeholder=tr("None"))
        case inspect.VarTupleType(item_type=inspect.LiteralType(values=values)):
            return MeasureBoxes(tuple(key for key in MEASURES if key in values))
        case inspect.VarTupleType(item_type=inspect.IntType() as item):
            return _Counts(setting, item)
        case inspect.VarTupleType(item_type=inspect.VarTupleType(item_type=item)):
            return _Lists(setting, item)
    raise TypeError(f"No editor for {setting.section}.{setting.key}")
