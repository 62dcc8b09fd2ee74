"""What a result was made from: its inputs, correlations, runs and study."""

from datetime import datetime

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QPlainTextEdit

from apportion.phrases import count
from apportion_desktop.document import Document
from apportion_desktop.results.entries import with_unit
from apportion_desktop.results.page import ResultPage
from apportion_desktop.results.run_rows import RunRows
from apportion_desktop.results.table import ResultTable, TableTabs

_KINDS = ("pearson", "spearman", "kendall")


class RecordPage(ResultPage):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        titles = self.tr("Inputs"), self.tr("Correlations"), self.tr("Runs")
        self.inputs, self.correlations, self.runs = tables = [ResultTable(title, only_names=True) for title in titles]
        self.study = QPlainTextEdit(readOnly=True)
        self.study.setAccessibleName(self.tr("Study file"))
        self.study.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.tabs = TableTabs({**dict(zip(titles, tables, strict=True)), self.tr("Study file"): self.study})
        self.tabs.currentChanged.connect(self._fill_tab)
        self.lay_out(self.tabs)

    def fill(self) -> None:
        result = self.result
        used = int(result.runs.usable(self.found.name).sum())
        made = datetime.fromisoformat(result.created).astimezone().strftime("%Y-%m-%d %H:%M")
        headline = self.tr("This result rests on {0} of {1}.").format(f"{used:,}", count(len(result.runs), "run"))
        about = self.tr("These are the inputs as they were then, whatever was edited since. Design: {0}.")
        note = self.tr("Made on {0} by Apportion {1}.").format(made, result.version)
        self.lead_with(headline, about.format(result.design.rstrip(".")), [note])
        self.tabs.setTabVisible(self.tabs.indexOf(self.correlations), result.dependent)
        self._fill_tab()

    def _fill_tab(self) -> None:
        result, shown = self.result, self.tabs.currentWidget()
        if shown is self.inputs:
            self._fill_inputs()
        elif shown is self.correlations:
            pairs = [(*pair.between, *(getattr(pair, kind) for kind in _KINDS)) for pair in result.correlations]
            self.correlations.set_rows([self.tr("Input"), self.tr("With"), *map(str.capitalize, _KINDS)], pairs)
        elif shown is self.runs:
            names = [with_unit(self.found.name, self.found.unit), *(with_unit(i.name, i.unit) for i in result.inputs)]
            rows = RunRows(result, self.found.name)
            self.runs.set_rows([self.tr("Run"), *names, self.tr("Failure")], rows)
        else:
            self.study.setPlainText(result.study_text)

    def _fill_inputs(self) -> None:
        columns = {
            "name": self.tr("Input"),
            "unit": self.tr("Unit"),
            "group": self.tr("Group"),
            "family": self.tr("Distribution"),
            "parameters": self.tr("Parameters"),
            "mean": self.tr("Mean"),
            "std": self.tr("Standard deviation"),
            "p5": "5 %",
            "p95": "95 %",
            "sampled_min": self.tr("Lowest in runs"),
            "sampled_max": self.tr("Highest in runs"),
        }
        inputs = self.result.inputs
        shown = [field for field in columns if any(getattr(item, field) != "" for item in inputs)]
        rows = [
            [None if item.labels and field.startswith("sampled") else getattr(item, field) for field in shown]
            for item in inputs
        ]
        self.inputs.set_rows([columns[field] for field in shown], rows)
