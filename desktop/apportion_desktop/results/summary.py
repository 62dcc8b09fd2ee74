"""The conclusion in plain sentences, how far to trust it, and what to do next."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFormLayout, QWidget

from apportion.limits import MAX_RUNS
from apportion.phrases import count, listing
from apportion.result.catalogue import explanation
from apportion.result.findings import Topic, Verdict
from apportion_desktop.charts.bars import BarChart
from apportion_desktop.charts.card import ChartCard
from apportion_desktop.document import Document
from apportion_desktop.results.entries import series_of, without_fixed
from apportion_desktop.results.page import ResultPage, Sentence
from apportion_desktop.results.views import layout_of
from apportion_desktop.session.paths import question_of
from apportion_desktop.translation import tr
from apportion_desktop.widgets.banner import Banner, Level
from apportion_desktop.widgets.labels import PlainLabel, plain_tooltip
from apportion_desktop.widgets.layout import GAP, MARGIN, button, column, form_layout, row, scrolling

_READING = "table-reading"
_LEVELS: dict[Verdict, Level] = {"reliable": "good", "indicative": "warning", "unreliable": "error", "constant": "info"}


def verdict_title(verdict: Verdict) -> str:
    titles = {
        "reliable": tr("Reliable"),
        "indicative": tr("Indicative"),
        "unreliable": tr("Unreliable"),
        "constant": tr("Constant"),
    }
    return titles[verdict]


class SummaryPage(ResultPage):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.verdict = Banner()
        self.warnings: list[Banner] = []
        self.sentences: dict[Topic, Sentence] = {}
        self.fix_button = button("", self._fix)
        self.more_button = button("", self._add_runs, icon="add")
        self.copy_button = button(self.tr("Copy the text"), self._copy, icon="copy")
        self.chart = BarChart(self.tr("Ranking of the inputs"))
        self.card = ChartCard(self.chart)
        text = QWidget()
        self._text = column(text)
        self._text.setContentsMargins(0, 0, GAP, 0)
        self._text.setSpacing(GAP + 4)
        self._text.addWidget(self.verdict)
        self._form = self._topics()
        self._text.addLayout(self._form)
        self._text.addLayout(row(self.fix_button, self.more_button, self.copy_button, None))
        self._text.addStretch(1)
        content = QWidget()
        sides = row(scrolling(text), self.card)
        sides.setStretch(0, 1)
        sides.setStretch(1, 1)
        sides.setContentsMargins(0, GAP // 2, 0, 0)
        content.setLayout(sides)
        self.lay_out(content)
        self._shown = False
        document.study_changed.connect(self._update_buttons)
        document.busy_changed.connect(self._update_buttons)

    def fill(self) -> None:
        found, self._shown = self.found, True
        # With correlated inputs it is the Shapley effects that rank them.
        measure = "shapley" if self.result.dependent and "shapley" in found.indices else "sobol"
        about = tr(explanation(measure, dependent=self.result.dependent))
        self.lead_with(found.summary["drivers"], "", [about] if found.ranking else [])
        self.verdict.show_message(found.summary.get("trust") or verdict_title(found.verdict), _LEVELS[found.verdict])
        for topic, label in self.sentences.items():
            label.say(found.summary.get(topic, ""))
            self._form.setRowVisible(label, bool(label.text()))
        self._show_warnings()
        self._show_ranking(measure)
        self._update_buttons()

    def _topics(self) -> QFormLayout:
        titles: dict[Topic, str] = {
            "fixable": self.tr("Can be fixed"),
            "interactions": self.tr("Interactions"),
            "spread": self.tr("Spread"),
            "limit": self.tr("Limit"),
            "next": self.tr("Next step"),
        }
        form = form_layout()
        form.setHorizontalSpacing(MARGIN - 4)
        form.setVerticalSpacing(GAP + 4)
        for topic, title in titles.items():
            self.sentences[topic] = Sentence()
            label = PlainLabel(title, "muted", wrap=False)
            label.setAlignment(Qt.AlignmentFlag.AlignTop)
            form.addRow(label, self.sentences[topic])
        return form

    def _show_warnings(self) -> None:
        notices = [notice for notice in self.result.warnings if notice.output in (None, self.found.name)]
        messages: list[tuple[str, Level]] = [(each.message, "warning") for each in notices if each.code != _READING]
        # How a table was read is worth a check, but must not crowd out what casts doubt on the result.
        messages.append((" ".join(each.message for each in notices if each.code == _READING), "info"))
        messages = [message for message in messages if message[0]]
        while len(self.warnings) < len(messages):
            self.warnings.append(Banner())
            self._text.insertWidget(len(self.warnings), self.warnings[-1])
        for position, banner in enumerate(self.warnings):
            banner.show_message(*(messages[position] if position < len(messages) else ("", "warning")))

    def _show_ranking(self, measure: str) -> None:
        found = self.found
        series = series_of(self.result, found.indices, layout_of(measure).drawn)
        self.card.setVisible(bool(found.ranking and series))
        self.card.set_title(self.tr("Share of the variance of {0}").format(found.name))
        if found.ranking and series:
            names = without_fixed(self.result, found.ranking)
            self.chart.show_bars(names, [each.bars(names) for each in series])

    def _more_runs(self) -> int:
        runs = len(self.result.runs)
        return min(self.found.more_runs or max(runs // 2, 10), MAX_RUNS - runs)

    def _update_buttons(self) -> None:
        if not self._shown:
            return
        document = self.document
        fixable = document.fixable_inputs(self.result)
        self.fix_button.setText(self.tr("Fix {0}").format(count(len(fixable), "unimportant input")))
        hint = self.tr("Hold {0} at the nominal value. Undo brings the distribution back.")
        self.fix_button.setToolTip(plain_tooltip(hint.format(listing(fixable, most=20))))
        self.fix_button.setVisible(bool(fixable))
        self.more_button.setText(self.tr("Add {0}").format(count(self._more_runs(), "run")))
        self.more_button.setToolTip(self.tr("Run the model at further points and keep all earlier runs."))
        extendable = document.study.model.kind != "table" and self.found.verdict != "constant"
        current = question_of(document.study) == question_of(self.result.study)
        self.more_button.setVisible(extendable and current and self._more_runs() > 0)
        for each in (self.fix_button, self.more_button):
            each.setEnabled(not document.busy)

    def _copy(self) -> None:
        shown: tuple[PlainLabel | Banner, ...] = (self.headline, self.verdict, *self.warnings, *self.sentences.values())
        QGuiApplication.clipboard().setText("\n".join(filter(None, (each.text() for each in shown))))

    def _fix(self) -> None:
        self.document.fix_inputs(self.result)

    def _add_runs(self) -> None:
        self.document.request_more_runs(self._more_runs())
