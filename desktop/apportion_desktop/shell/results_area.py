"""The frame around the result pages: which result, which output, and whether it still holds."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from apportion.errors import ApportionError
from apportion.phrases import listing
from apportion.result.result import Result
from apportion_desktop.session.session import Session
from apportion_desktop.tasks import in_next_turn, run_task
from apportion_desktop.translation import runs_text
from apportion_desktop.widgets.banner import Banner
from apportion_desktop.widgets.fields import Choice
from apportion_desktop.widgets.labels import ElidedLabel, PlainLabel, plain_tooltip, without_mnemonic
from apportion_desktop.widgets.layout import MARGIN, button, column, row
from apportion_desktop.widgets.page_stack import PageStack

if TYPE_CHECKING:
    from apportion_desktop.results.catalogue import PageInfo
    from apportion_desktop.results.compare import ComparePage
    from apportion_desktop.results.page import ResultPage

# Stands for the id of the result that is still being made; stored ones count from 1.
INTERIM = 0
_COMPARED_AT_FIRST = 4


class ResultsArea(QWidget):
    """Pages are made when first shown, and then serve every result and output."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._document, self._shelf, self._runner = session.document, session.shelf, session.runner
        self.result_id: int | None = None
        self.result: Result | None = None
        self.page_key = "summary"
        self.infos: list[PageInfo] = []
        self.comparing = False
        self._output, self._failure = "", ""
        self._pages: dict[str, ResultPage] = {}
        self._showing: dict[str, tuple[Result, str]] = {}
        self._compare_page: ComparePage | None = None
        self._compared: dict[int, bool] = {}
        self._title, self._subtitle = PlainLabel("", "title", wrap=False), ElidedLabel(role="muted")
        self.output = Choice(self.tr("Output"), {})
        self.output.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self.output.setMaximumWidth(300)
        self._output_label = PlainLabel(self.tr("Output"), "muted", wrap=False)
        self.compared_menu = QMenu(self)
        self._compared_button = QPushButton(self.tr("Results to compare"))
        self._compared_button.setMenu(self.compared_menu)
        self.banner, self.stack, self._blank = Banner(), PageStack(), QWidget()
        self.keep_button = button(self.tr("Keep them"), self._keep_guesses)
        self.banner.add_button(self.keep_button)
        self._arrange()
        self.output.committed.connect(self._choose_output)
        for signal in (self._shelf.changed, self._document.study_changed, self._document.busy_changed):
            signal.connect(self._show_standing)

    def _arrange(self) -> None:
        heading = row(self._title, self._subtitle, self._compared_button, self._output_label, self.output)
        heading.setStretch(1, 1)
        top = column()
        top.setContentsMargins(MARGIN, MARGIN - 4, MARGIN, 0)
        top.addLayout(heading)
        top.addWidget(self.banner)
        self.stack.addWidget(self._blank)
        layout = column(self)
        layout.setSpacing(0)
        layout.addLayout(top)
        layout.addWidget(self.stack, 1)

    def open_result(self, result_id: int, page_key: str | None = None) -> None:
        self.comparing, self._failure = False, ""
        self.result_id, self.page_key = result_id, page_key or self.page_key
        self.result = self._runner.interim if result_id == INTERIM else self._shelf.loaded(result_id)
        if self.result is None and result_id != INTERIM:
            self._shelf.load([result_id], partial(self._arrived, result_id), self._unreadable, key="shown")
        self._show()

    def forget_result(self) -> None:
        self.result_id, self.result, self.infos = None, None, []
        self._showing.clear()

    def compare(self) -> None:
        self.comparing, self._failure = True, ""
        labels = self._shelf.labels
        newest = list(labels)[-_COMPARED_AT_FIRST:]
        self._compared = {each: self._compared.get(each, each in newest) for each in labels}
        self.compared_menu.clear()
        for result_id, label in labels.items():
            action = self.compared_menu.addAction(without_mnemonic(label.name))
            action.setCheckable(True)
            action.setChecked(self._compared[result_id])
            action.toggled.connect(partial(self._include, result_id))
        self._load_compared()

    def _include(self, result_id: int, included: bool) -> None:
        self._compared[result_id] = included
        self._load_compared()

    def _load_compared(self) -> None:
        ids = [result_id for result_id, included in self._compared.items() if included]
        names = [self._shelf.labels[result_id].name for result_id in ids]
        self._head(
            self.tr("Comparison"), self.tr("{count} of {all} results").format(count=len(ids), all=len(self._compared))
        )
        self._shelf.load(ids, partial(self._show_comparison, names), self._unreadable, key="shown")
        self.changed.emit()

    def _show_comparison(self, names: list[str], results: list[Result]) -> None:
        from apportion_desktop.results.compare import ComparePage

        if not self.comparing:
            return
        if self._compare_page is None:
            self._compare_page = ComparePage(self._document)
            self.stack.addWidget(self._compare_page)
        self._offer_outputs([name for result in reversed(results) for name in result.outputs])
        self.stack.setCurrentWidget(self._compare_page if results else self._blank)
        if results:
            self._compare_page.show_results(dict(zip(names, results, strict=True)), self._output)

    def _arrived(self, result_id: int, results: list[Result]) -> None:
        if result_id == self.result_id:
            self.result = results[0]
            if not self.comparing:
                self._show()

    def _unreadable(self, error: ApportionError) -> None:
        self._failure = str(error)
        self.stack.setCurrentWidget(self._blank)
        self._show_standing()

    def _choose_output(self, name: str) -> None:
        self._output = name
        if self.comparing:
            self._load_compared()
        else:
            self._show()

    def _offer_outputs(self, names: list[str]) -> None:
        self._output = self._output if self._output in names or not names else names[0]
        if list(dict.fromkeys(names)) != [self.output.itemText(item) for item in range(self.output.count())]:
            self.output.set_choices({name: name for name in names})
        self.output.set_value(self._output)
        self.output.setToolTip(plain_tooltip(self._output))
        self.output.setVisible(self.output.count() > 1)
        self._output_label.setVisible(self.output.count() > 1)

    def _head(self, title: str, subtitle: str) -> None:
        self._title.setText(title)
        self._subtitle.setText(subtitle)
        self._compared_button.setVisible(self.comparing)
        self._show_standing()

    def _show(self) -> None:
        from apportion_desktop.results.catalogue import pages_for

        result = self.result
        self._offer_outputs(list(result.outputs) if result else [])
        self.infos = pages_for(result, self._output) if result else []
        if result is None:
            self._head("", "")
            self.stack.setCurrentWidget(self._blank)
        else:
            info = next((info for info in self.infos if info.key == self.page_key), self.infos[0])
            self.page_key = info.key
            self._head(info.title, self._output if len(result.outputs) == 1 else "")
            self._show_page(info, result)
        self.changed.emit()

    def _show_page(self, info: "PageInfo", result: Result) -> None:
        """A page is made, filled and shown in a turn of the event loop each; together they would stall it."""
        page, wanted = self._pages.get(info.key), (result, self._output)
        if page is None:
            self._pages[info.key] = page = info.factory(self._document)
            self.stack.addWidget(page)
        elif self._showing.get(info.key) != wanted:
            self._showing[info.key] = wanted
            page.show_result(*wanted)
        else:
            self.stack.setCurrentWidget(page)
            return
        # The page on show takes a newer result in place.
        if page is not self.stack.currentWidget():
            self.stack.setCurrentWidget(self._blank)
            in_next_turn(self, partial(self._go_on_with, info), "page")

    def _go_on_with(self, info: "PageInfo") -> None:
        if self.result is not None and not self.comparing and info.key == self.page_key:
            self._show_page(info, self.result)

    def _show_standing(self) -> None:
        """Say so whenever what is on show is not the answer to the present study."""
        self.keep_button.hide()
        if self._failure:
            self.banner.show_message(self._failure)
        elif self.comparing or self.result is None:
            self.banner.clear()
        elif self.result_id == INTERIM:
            text = self.tr("Provisional, from the {runs} made so far. This page follows the runs as they arrive.")
            self.banner.show_message(text.format(runs=runs_text(len(self.result.runs))), "info")
        elif self.result_id in self._shelf.labels and (reason := self._shelf.out_of_date(self.result_id)):
            action = None if self._document.busy else (self.tr("Run again"), self._document.request_run)
            self.banner.show_message(self.tr("Out of date. {reason}").format(reason=reason), "warning", action)
        elif guessed := self._document.guessed_inputs():
            text = self.tr("The ranking depends on the ranges, and these are still the starting ±10 %: {names}.")
            action = (self.tr("Set the ranges"), partial(self._document.request_page, "inputs"))
            self.banner.show_message(text.format(names=listing(guessed, most=4)), "warning", action)
            self.keep_button.show()
        else:
            self.banner.clear()

    def _keep_guesses(self) -> None:
        guesses = self._document.guesses
        guesses.accept()
        run_task(self, partial(guesses.store, self._document.project), lambda _: None, light=True)
        self._show_standing()
        self.changed.emit()
