"""Choosing a workbook, and pointing at its input and output cells."""

from collections.abc import Callable
from functools import partial
from itertools import chain
from pathlib import Path

from msgspec.structs import replace
from PySide6.QtCore import QFileSystemWatcher, QSize, Qt, QTimer
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QPushButton, QTabBar, QWidget

from apportion.errors import ApportionError, InputError
from apportion.models.workbook.addresses import Area, Place
from apportion.models.workbook.book import Book, Value
from apportion.models.workbook.marking import (
    Mark,
    as_number,
    following_labels,
    mark_inputs,
    mark_outputs,
    marks_of,
    without_marks,
)
from apportion.models.workbook.reader import read_book
from apportion.models.workbook.tokens import typed_formula
from apportion.study.definition import Study
from apportion_desktop.document import Document
from apportion_desktop.panels.run_settings import edit_model
from apportion_desktop.panels.workbook.grid import SheetGrid, tint
from apportion_desktop.tasks import run_task
from apportion_desktop.widgets.banner import Banner
from apportion_desktop.widgets.fields import NumberField, PathField
from apportion_desktop.widgets.labels import ElidedLabel, PlainLabel
from apportion_desktop.widgets.layout import button, column, row

# A program that saves a file takes several steps over it.
_SETTLE_MS = 400
_SWATCH = QSize(18, 12)

Loaded = tuple[Book, dict[Place, Value]]


def _read(path: Path) -> Loaded:
    """The workbook, and values for the formulas that were saved without one."""
    from apportion.models.workbook.recalculation import survey

    book = read_book(path)
    unsaved = any(cell.formula and cell.value is None for cell in book.cells.values())
    surveyed = survey(book) if unsaved else None
    return book, {place: value for place, value in surveyed[1].items() if book.value(place) is None} if surveyed else {}


def _swatch(side: str) -> QIcon:
    """With room between it and the caption."""
    picture = QPixmap(_SWATCH)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.fillRect(0, 0, _SWATCH.height(), _SWATCH.height(), tint(side))
    return QIcon(picture)


class WorkbookPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._path: Path | None = None
        self._book: Book | None = None
        self._values: dict[Place, Value] = {}
        self._marks: list[Mark] = []
        files = f"{self.tr('Excel workbooks')} (*.xlsx *.xlsm);;{self.tr('All files')} (*)"
        self.path = PathField(self.tr("Workbook"), document, files)
        self.path.field.setPlaceholderText(self.tr("The Excel workbook that holds the model"))
        self.hint = PlainLabel(role="muted")
        self.choose_button = button(self.tr("Choose a workbook…"), self.path.browse.click, primary=True)
        self.timeout = NumberField(self.tr("Time limit in seconds"), placeholder=self.tr("None"))
        self.banner = Banner()
        self.grid = SheetGrid()
        self.tabs = QTabBar(shape=QTabBar.Shape.RoundedSouth, expanding=False, drawBase=False)
        self.tabs.setAccessibleName(self.tr("Sheets"))
        self.current = ElidedLabel("", "muted")
        self.input_button = self._marker(self.tr("Input"), "inputs", self._mark_inputs)
        self.output_button = self._marker(self.tr("Output"), "outputs", partial(self._mark_outputs, curves=False))
        self.curve_button = self._marker(self.tr("Curve"), "outputs", partial(self._mark_outputs, curves=True))
        self.unmark_button = button(self.tr("Unmark"), self._unmark)
        self._watcher = QFileSystemWatcher(self)
        self._settling = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._lay_out()
        self._connect()
        self._refresh()

    def use_file(self, path: Path) -> None:
        self._use_path(self._document.relative_path(path))

    def _marker(self, text: str, side: str, slot: Callable[[], None]) -> QPushButton:
        made = button(text, slot)
        made.setIcon(_swatch(side))
        made.setIconSize(_SWATCH)
        return made

    def _lay_out(self) -> None:
        self._sheets = QWidget()
        tools = row(self.current, self.input_button, self.output_button, self.curve_button, self.unmark_button)
        tools.setStretch(0, 1)
        below = column()
        below.setSpacing(0)
        below.addWidget(self.grid, 1)
        below.addWidget(self.tabs)
        inner = column(self._sheets)
        inner.addLayout(tools)
        inner.addLayout(below, 1)
        self._empty = QWidget()
        self.hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        middle = column(self._empty)
        middle.addStretch(2)
        middle.addLayout(row(None, self.choose_button, None))
        middle.addWidget(self.hint)
        middle.addStretch(3)
        self.timeout.setFixedWidth(80)
        layout = column(self)
        layout.addLayout(row(self.path, PlainLabel(self.tr("Time limit (s)"), wrap=False), self.timeout))
        layout.addWidget(self._empty, 1000)
        layout.addWidget(self._sheets, 1000)
        layout.addWidget(self.banner)
        layout.addStretch(1)

    def _connect(self) -> None:
        self.path.committed.connect(self._use_path)
        self.timeout.committed.connect(partial(edit_model, self._document, "timeout", self.tr("Edit the time limit")))
        self.tabs.currentChanged.connect(self._show_sheet)
        self.grid.picked.connect(self._pick)
        self.grid.cleared.connect(self._unmark)
        self.grid.selectionModel().selectionChanged.connect(self._show_selection)
        self._watcher.fileChanged.connect(lambda _: self._settling.start())
        self._settling.timeout.connect(self._reload)
        self._document.study_changed.connect(self._refresh)
        self._document.problems_changed.connect(self._show_marks)

    def _use_path(self, file: str) -> None:
        study = self._document.study
        if file == study.model.file:
            self._reload()
        self._document.edit(replace(study, model=replace(study.model, file=file)), self.tr("Choose a workbook"))

    def _refresh(self) -> None:
        study = self._document.study
        self.path.set_value(study.model.file)
        self.timeout.set_value(study.model.timeout)
        path = study.locate(study.model.file) if study.model.file else None
        if path != self._path or path is None:
            self._path = path
            self._show_book(None, self.tr("Reading the workbook…") if path else self._invitation())
            self._load()
        self._show_marks()

    def _invitation(self) -> str:
        return self.tr("Or drop it here. It is only read, never changed, and Excel is not needed.")

    def _reload(self) -> None:
        self._document.check_again()
        self._load()

    def _load(self) -> None:
        if watched := self._watcher.files():
            self._watcher.removePaths(watched)
        if path := self._path:
            run_task(self, partial(_read, path), partial(self._loaded, path), partial(self._failed, path), key="load")

    def _loaded(self, path: Path, loaded: Loaded) -> None:
        if path == self._path:
            self._watcher.addPath(str(path))
            self._values = loaded[1]
            self._show_book(loaded[0], "")

    def _failed(self, path: Path, _: ApportionError) -> None:
        """The page says why, among the study's problems."""
        if path == self._path:
            self._watcher.addPath(str(path))
            self._show_book(None, self._invitation())

    def _show_book(self, book: Book | None, hint: str) -> None:
        shown = self._book.sheets[self.tabs.currentIndex()].name if self._book else None
        self._book = book
        self.hint.setText(hint)
        self._sheets.setVisible(book is not None)
        if book and self.choose_button.hasFocus():
            self.grid.setFocus()
        self._empty.setVisible(book is None)
        self.setFocusProxy(self.grid if book else self.choose_button)
        self.tabs.blockSignals(True)
        while self.tabs.count():
            self.tabs.removeTab(0)
        for sheet in book.sheets if book else ():
            name = self.tr("{sheet} (hidden)").format(sheet=sheet.name) if sheet.hidden else sheet.name
            self.tabs.addTab(name.replace("&", "&&"))
        if book:
            self.tabs.setCurrentIndex(self._first_sheet(book, shown))
        self.tabs.blockSignals(False)
        self._show_sheet()

    def _first_sheet(self, book: Book, shown: str | None) -> int:
        marked = (mark.area.sheet for mark in marks_of(self._document.study, book))
        in_view = (index for index, sheet in enumerate(book.sheets) if not sheet.hidden)
        kept = book.sheet_index(shown) if shown else None
        return next(chain(marked, in_view), 0) if kept is None else kept

    def _show_sheet(self) -> None:
        if self._book:
            self.grid.show_sheet(self._book, self.tabs.currentIndex(), self._values)
        self._show_marks()

    def _show_marks(self) -> None:
        document = self._document
        self._marks = marks_of(document.study, self._book) if self._book else []
        # A problem's row means nothing once the study has changed.
        self.grid.show_marks(self._marks, document.problems if document.checked else [])
        if document.checked:
            self.banner.show_problems([problem for problem in document.problems_in("inputs") if problem.key == "cell"])
            self._offer_to_follow()
        self._show_selection()

    def _offer_to_follow(self) -> None:
        book, study = self._book, self._document.study
        if book and following_labels(study, book) != study:
            follow = partial(self._apply, lambda study: following_labels(study, book), self.tr("Follow the labels"))
            text = self.tr("Some marked cells are no longer beside their labels, as happens when rows are inserted.")
            self.banner.show_message(text, "warning", (self.tr("Follow the labels"), follow))

    def _show_selection(self) -> None:
        areas = self.grid.selected_areas()
        touched = [mark for mark in self._marks if any(mark.area.touches(area) for area in areas)]
        self.input_button.setEnabled(bool(areas))
        self.output_button.setEnabled(bool(areas))
        self.curve_button.setEnabled(any(area.size > 1 for area in areas))
        self.unmark_button.setEnabled(bool(touched))
        parts = self._describe(self._book, areas[-1], touched) if self._book and areas else []
        if not parts or len({mark.side for mark in self._marks}) < 2:
            parts.append(self.tr("Click a blue number to make it an input, and a formula to make it an output."))
        self.current.setText("   ·   ".join(parts))

    def _describe(self, book: Book, area: Area, touched: list[Mark]) -> list[str]:
        parts = [area.a1]
        if len(touched) == 1:
            kind = self.tr("input “{name}”") if touched[0].side == "inputs" else self.tr("output “{name}”")
            parts.append(kind.format(name=touched[0].name))
        if len(touched) == 1 and touched[0].side == "inputs":
            parts.append(self.tr("set its range under Inputs"))
        if area.size == 1 and (formula := typed_formula(book, area.first)):
            parts.append(formula)
        return parts

    def _pick(self, place: Place) -> None:
        """A second click leaves a mark alone, since removing it would lose its distribution."""
        book = self._book
        if book is None or any(mark.area.holds(place) for mark in self._marks):
            return
        value = self._values.get(place, book.value(place))
        if book.calculated(place) and not isinstance(value, str):
            self._apply(lambda study: mark_outputs(study, book, [place.area]), self.tr("Mark an output"))
        elif not book.calculated(place) and isinstance(as_number(value), float | bool):
            self._apply(lambda study: mark_inputs(study, book, [place.area], self._values), self.tr("Mark an input"))

    def _mark_inputs(self) -> None:
        if book := self._book:
            areas = self.grid.selected_areas()
            self._apply(lambda study: mark_inputs(study, book, areas, self._values), self.tr("Mark inputs"))

    def _mark_outputs(self, *, curves: bool) -> None:
        if book := self._book:
            areas = self.grid.selected_areas()
            self._apply(lambda study: mark_outputs(study, book, areas, curves=curves), self.tr("Mark outputs"))

    def _unmark(self) -> None:
        if book := self._book:
            self._apply(lambda study: without_marks(study, book, self.grid.selected_areas()), self.tr("Unmark cells"))

    def _apply(self, change: Callable[[Study], Study], text: str) -> None:
        try:
            self._document.edit(change(self._document.study), text)
        except InputError as error:
            self.banner.show_message(str(error))
