"""What every result page shares: a leading sentence, an explanation, and a chart beside its table."""

import re
from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSplitter, QWidget

from apportion.result.findings import OutputResult
from apportion.result.result import Result
from apportion_desktop.charts.card import ChartCard
from apportion_desktop.document import Document
from apportion_desktop.results.table import ResultTable
from apportion_desktop.widgets.labels import PlainLabel, Role
from apportion_desktop.widgets.layout import GAP, page_layout

_UNBROKEN = "\u00a0%"


class Sentence(PlainLabel):
    """Text that can be selected, that no long name can make wider than its page, and that never breaks before a %."""

    def __init__(self, role: Role = "body") -> None:
        super().__init__("", role)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setMinimumWidth(1)

    def say(self, text: str) -> None:
        self.setText(text.replace(" %", _UNBROKEN))
        self.setVisible(bool(text))

    def text(self) -> str:
        return super().text().replace(_UNBROKEN, " %")


class Beside(QSplitter):
    """A chart, and to its right a table that gets the width it asks for, up to `most`, until the user drags."""

    def __init__(self, chart: QWidget, table: QWidget, most: float = 0.5) -> None:
        super().__init__()
        self._dragged, self._most = False, most
        self.setHandleWidth(GAP + 4)
        self.setChildrenCollapsible(False)
        self.addWidget(chart)
        self.addWidget(table)
        self.splitterMoved.connect(self._keep_sizes)

    def share_width(self) -> None:
        if not self._dragged:
            table = self.widget(1)
            assert table is not None
            wanted = min(max(table.sizeHint().width(), self.width() // 4), round(self._most * self.width()))
            self.setSizes([self.width() - self.handleWidth() - wanted, wanted])

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.share_width()

    def _keep_sizes(self) -> None:
        self._dragged = True


def chart_and_table(card: ChartCard, table: ResultTable, most: float = 0.5) -> Beside:
    card.offer_table(table.copy_all)
    return Beside(card, table, most)


class SentencePage(QWidget):
    """A subclass puts its widgets in `body`, between the sentences above and the notes below."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.headline, self.explanation, self.notes = Sentence("lead"), Sentence("muted"), Sentence("muted")
        self.body = page_layout(self)
        self.body.addWidget(self.headline)
        self.body.addWidget(self.explanation)

    def lay_out(self, content: QWidget) -> None:
        self.body.addWidget(content, 1)
        self.body.addWidget(self.notes)
        self.notes.hide()

    def lead_with(self, headline: str, explanation: str, notes: Iterable[str] = ()) -> None:
        self.headline.say(headline)
        self.explanation.say(explanation)
        self.notes.say(" ".join(dict.fromkeys(part for note in notes for part in re.split(r"(?<=\.) ", note) if part)))

    def share_width(self) -> None:
        for splitter in self.findChildren(Beside):
            splitter.share_width()


class ResultPage(SentencePage):
    """One output of one result. A subclass shows `result` and `found` in `fill`."""

    result: Result
    found: OutputResult

    def show_result(self, result: Result, output: str) -> None:
        self.result, self.found = result, result.outputs[output]
        self.fill()
        self.mark_doubt()
        self.share_width()

    @property
    def doubtful(self) -> bool:
        return self.found.verdict == "unreliable"

    def mark_doubt(self) -> None:
        for card in self.findChildren(ChartCard):
            card.set_warning(self.tr("Unreliable result.") if self.doubtful else "")

    def fill(self) -> None:
        raise NotImplementedError

    def headline_for(self, key: str) -> str:
        """The result's sentence for this page, or else its main conclusion."""
        return self.found.headlines.get(key) or self.found.summary["drivers"]
