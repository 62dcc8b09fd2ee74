"""The Inputs page: the grid of distributions beside the plots of the current one, and the correlations."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

from msgspec.structs import replace
from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QKeySequence, QShowEvent
from PySide6.QtWidgets import QPushButton, QSplitter, QTabWidget, QWidget

from apportion.errors import InputError
from apportion.phrases import listing, number
from apportion.study.definition import Input
from apportion_desktop.document import Document
from apportion_desktop.icons import icon
from apportion_desktop.inputs.columns import CUT_OFFS, PARAMETERS, Column
from apportion_desktop.inputs.correlations import CorrelationsTab
from apportion_desktop.inputs.fit_dialog import FitDialog
from apportion_desktop.inputs.grid_model import InputRows
from apportion_desktop.inputs.law_panel import LawPanel
from apportion_desktop.inputs.row import Row
from apportion_desktop.inputs.sheet import Sheet
from apportion_desktop.inputs.widths import ColumnWidths
from apportion_desktop.tasks import run_task
from apportion_desktop.widgets.banner import Banner
from apportion_desktop.widgets.labels import PlainLabel
from apportion_desktop.widgets.layout import GAP, MARGIN, button, column, page_layout, row


def _negative_shares(inputs: Sequence[Input]) -> dict[str, float]:
    from apportion.inputs.preview import negative_share

    shares = {}
    for item in inputs:
        # A mistake in the law is reported by the study's checks.
        with suppress(InputError):
            shares[item.name] = negative_share(item.distribution, item.parameters)
    return shares


class InputsPage(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._cautioned: tuple[Input, ...] | None = None
        self.grid = Sheet(self.tr("Inputs"), lambda sheet: InputRows(sheet, document))
        assert isinstance(self.grid.rows, InputRows)
        self.rows = self.grid.rows
        self._widths = ColumnWidths(self.grid)
        self.banner, self.remark, self.caution = Banner(), Banner(), Banner()
        self.add_button = button(self.tr("Add input"), self.grid.start_new_row, icon="add")
        self.remove_button = button(self.tr("Remove"), self.grid.remove_rows, icon="remove")
        self.fit_button = button(self.tr("Fit to measured data…"), self._fit, icon="chart")
        self.up_button = self._mover(self.tr("Move up"), "up", "Alt+Shift+Up", -1)
        self.down_button = self._mover(self.tr("Move down"), "down", "Alt+Shift+Down", 1)
        self._correlations: CorrelationsTab | None = None
        self.tabs, self._sides = QTabWidget(), self._distributions()
        self.tabs.addTab(self._sides, self.tr("Distributions"))
        self.tabs.addTab(QWidget(), "")
        self.next_button = button(self.tr("Next: Run"), document.request_run)
        layout = page_layout(self)
        layout.addLayout(row(PlainLabel(self.tr("Inputs"), "title", wrap=False), None, self.next_button))
        layout.addWidget(self.tabs, 1)
        document.busy_changed.connect(self._refresh)
        self.tabs.currentChanged.connect(self._open_tab)
        self.rows.refreshed.connect(self._refresh)
        self.rows.remarked.connect(self._show_remark)
        self.grid.interpreted.connect(self._add_remark)
        self.grid.selectionModel().selectionChanged.connect(self._show_current)
        self.grid.selectionModel().currentChanged.connect(self._show_current)
        self.setFocusProxy(self.grid)
        self.grid.go_to(0, Column.FAMILY if self.rows.count else Column.NAME)

    @cached_property
    def panel(self) -> LawPanel:
        """Made when the page is first shown: making both in one turn of the event loop would stall it."""
        panel = LawPanel(self._document, self.rows)
        panel.lists.interpreted.connect(self._add_remark)
        panel.cut_off_typed.connect(self._cut_off)
        self._sides.addWidget(panel)
        self._sides.setSizes([7200, 3000])
        return panel

    @property
    def correlations(self) -> CorrelationsTab:
        """Made when first needed, as most studies have none."""
        if self._correlations is None:
            self._correlations = CorrelationsTab(self._document)
            column(self.tabs.widget(1)).addWidget(self._correlations)
        return self._correlations

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _distributions(self) -> QSplitter:
        left = QWidget()
        layout = column(left)
        layout.addLayout(
            row(self.add_button, self.remove_button, self.fit_button, None, self.up_button, self.down_button)
        )
        layout.addWidget(self.grid, 1)
        layout.addWidget(self.remark)
        layout.addWidget(self.caution)
        layout.addWidget(self.banner)
        sides = QSplitter()
        sides.setContentsMargins(0, GAP, 0, 0)
        sides.setHandleWidth(MARGIN - 4)
        sides.setChildrenCollapsible(False)
        sides.addWidget(left)
        return sides

    def _mover(self, text: str, picture: str, keys: str, step: int) -> QPushButton:
        def move() -> None:
            self._document.flush()
            if rows := self.grid.selected_rows():
                self.grid.follow_rows(self.rows.move(rows, step))
                self.grid.setFocus()

        self.grid.add_command(text, move, keys)
        made = button("", move, icon=picture)
        made.setAccessibleName(text)
        made.setToolTip(f"{text} ({QKeySequence(keys).toString(QKeySequence.SequenceFormat.NativeText)})")
        return made

    def _open_tab(self, tab: int) -> None:
        if tab == 1:
            self.correlations.show()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        rows, pairs = self.rows.rows, len(self._document.study.correlations)
        for position, each in enumerate(PARAMETERS[2:], 2):
            self.grid.setColumnHidden(each, all(len(shown.way) <= position for shown in rows))
        for each, key in CUT_OFFS.items():
            self.grid.setColumnHidden(each, all(key not in shown.item.parameters for shown in rows))
        self._widths.fit()
        self.next_button.setEnabled(not self._document.busy)
        self.rows.guessed = self._document.guessed_inputs()
        if rows and self.rows.problems:
            self.banner.show_problems(self.rows.problems)
        else:
            self.banner.show_message(self._advice(), "info")
        self.tabs.setTabText(1, self.tr("Correlations ({0})").format(pairs) if pairs else self.tr("Correlations"))
        self.tabs.setTabIcon(1, icon("error") if self._document.problems_in("correlations") else QIcon())
        self._show_current()
        self._look_for_negatives()

    def _advice(self) -> str:
        if not self.rows.rows:
            return self.tr("Type a name in the first row, or paste a table of inputs from Excel.")
        if blank := [shown.item.name for shown in self.rows.rows if shown.blank]:
            text = self.tr("Choose a distribution for {0}, or paste a table of inputs from Excel.")
            return text.format(listing(blank, most=4))
        if self.rows.guessed:
            return self.tr("The marked ranges are only a start, at ±10 %. Enter what you know of each input.")
        return ""

    def _current(self) -> int | None:
        """The spare row has no law to show, so the last input stays on show."""
        count = len(self.rows.rows)
        return min(max(self.grid.currentIndex().row(), 0), count - 1) if count else None

    def _show_current(self) -> None:
        if self.isVisible():
            selected, count = self.grid.selected_rows(), self.rows.count
            self.remove_button.setEnabled(bool(selected))
            self.up_button.setEnabled(selected != list(range(len(selected))))
            self.down_button.setEnabled(selected != list(range(count - len(selected), count)))
            self.fit_button.setEnabled(count > 0)
            self.panel.show_input(self._current())
            self._show_caution()

    def _show_caution(self) -> None:
        """That of the current input, or else of the first that has one."""
        names = self._document.study.input_names
        order = (self._current() or 0, *range(len(names))) if names else ()
        at = next((at for at in order if names[at] in self.rows.cautions), None)
        if at is None:
            self.caution.clear()
            return

        def cut() -> None:
            text = self.tr("Cut off {0}").format(names[at])
            self.rows.update_rows([at], lambda shown: shown.with_cut_off("truncate_min", 0.0), text)

        self.caution.show_message(self.rows.cautions[names[at]], "warning", (self.tr("Cut off at 0"), cut))

    def _show_remark(self, text: str) -> None:
        self.remark.show_message(text, "warning")

    def _add_remark(self, text: str) -> None:
        self._show_remark(f"{self.remark.text()}\n{text}".strip())

    def _look_for_negatives(self) -> None:
        inputs = self._document.study.inputs
        if inputs != self._cautioned:
            self._cautioned = inputs
            run_task(self, lambda: _negative_shares(inputs), self._show_cautions, key="negatives")

    def _show_cautions(self, shares: dict[str, float]) -> None:
        text = self.tr("{0} is negative in {1} % of cases. If it cannot be, cut it off or choose Lognormal.")
        self.rows.show_cautions({name: text.format(name, number(100 * p, 2)) for name, p in shares.items() if p})
        self._show_current()

    def _cut_off(self, key: str, value: float | None) -> None:
        if (current := self._current()) is not None:
            rows = [at for at in {current, *self.grid.selected_rows()} if self.rows.rows[at].truncatable]
            self.rows.update_rows(rows, lambda shown: shown.with_cut_off(key, value), self.tr("Change the cut-off"))

    def _fit(self) -> None:
        if (at := self._current()) is None:
            return
        item = self.rows.rows[at].item
        dialog = FitDialog(self, item)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

        def use() -> None:
            assert dialog.choice is not None
            family, parameters = dialog.choice
            fitted = Row.of(replace(item, distribution=family, parameters=parameters))
            self.rows.update_rows([at], lambda _: fitted, self.tr("Fit {0} to data").format(item.name))

        dialog.accepted.connect(use)
        dialog.open()
