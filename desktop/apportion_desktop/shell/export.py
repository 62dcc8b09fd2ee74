"""Choosing what goes into the Excel report, and where."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QGridLayout, QListWidget, QListWidgetItem, QWidget

from apportion.report.options import ReportOptions, available_sheets
from apportion.result.result import Result
from apportion.study.definition import Study
from apportion_desktop import preferences
from apportion_desktop.translation import tr
from apportion_desktop.widgets.banner import Banner
from apportion_desktop.widgets.dialogs import choose_file, choose_save_file
from apportion_desktop.widgets.fields import TextField
from apportion_desktop.widgets.labels import PlainLabel
from apportion_desktop.widgets.layout import GAP, button, form_layout, order_tabs, page_layout, row
from apportion_desktop.widgets.prompt import dialog_buttons

_MOST_OUTPUT_ROWS = 5


def _write(result: Result, path: Path, options: ReportOptions) -> None:
    from apportion.report.workbook import write_report

    write_report(result, path, options)


def _belongs_to_model(path: Path, study: Study) -> bool:
    files = (study.locate(name) for name in (study.model.file, *study.model.files) if name)
    return path.exists() and any(file.exists() and file.samefile(path) for file in files)


class ExportDialog(QDialog):
    """Once accepted, `path` is the file chosen and `job()` writes it."""

    def __init__(self, parent: QWidget, result: Result, study: Study, suggestion: Path, out_of_date: str) -> None:
        super().__init__(parent)
        self._result, self._study, self._suggestion = result, study, suggestion
        self.path: Path | None = None
        self.setWindowTitle(self.tr("Export report"))
        self.banner = Banner()
        self.outputs = self._output_list()
        left_out = preferences.recall("report/without").split()
        self.sheets = {key: QCheckBox(tr(title)) for key, title in available_sheets(result).items()}
        for key, box in self.sheets.items():
            box.setChecked(key not in left_out)
        names = {"author": self.tr("Author"), "company": self.tr("Company"), "logo": self.tr("Logo")}
        self.fields = {key: TextField(name, placeholder=self.tr("Optional")) for key, name in names.items()}
        for key, field in self.fields.items():
            field.set_value(preferences.recall(f"report/{key}"))
        self.buttons = dialog_buttons(self, self.tr("Export…"), self._choose_path)
        self._arrange()
        self.banner.show_message(out_of_date, "warning")

    def job(self) -> Callable[[], None]:
        assert self.path is not None
        options = ReportOptions(
            outputs=self._chosen_outputs(),
            sheets=tuple(key for key, box in self.sheets.items() if box.isChecked()),
            author=self._text("author"),
            company=self._text("company"),
            logo=self._logo(),
        )
        return partial(_write, self._result, self.path, options)

    def _output_list(self) -> QListWidget:
        outputs = QListWidget()
        outputs.setAccessibleName(self.tr("Outputs"))
        outputs.setSpacing(2)
        for name in self._result.outputs:
            QListWidgetItem(name, outputs).setCheckState(Qt.CheckState.Checked)
        outputs.setFixedHeight(min(outputs.count(), _MOST_OUTPUT_ROWS) * (self.fontMetrics().height() + 8) + 8)
        return outputs

    def _arrange(self) -> None:
        grid = QGridLayout()
        grid.setSpacing(GAP)
        for position, box in enumerate(self.sheets.values()):
            grid.addWidget(box, *divmod(position, 3))
        form = form_layout()
        form.addRow(self.fields["author"].accessibleName(), self.fields["author"])
        form.addRow(self.fields["company"].accessibleName(), self.fields["company"])
        logo = row(self.fields["logo"], button(self.tr("Browse…"), self._browse_logo))
        form.addRow(self.fields["logo"].accessibleName(), logo)
        layout = page_layout(self)
        which = self.tr("The result of {time}, from {runs} runs.")
        time = self._result.created[:16].replace("T", " ")
        layout.addWidget(PlainLabel(which.format(time=time, runs=f"{len(self._result.runs):,}"), "muted"))
        layout.addWidget(self.banner)
        if self.outputs.count() > 1:
            ticks = (
                button(self.tr("All"), partial(self._tick, True)),
                button(self.tr("None"), partial(self._tick, False)),
            )
            layout.addLayout(row(PlainLabel(self.tr("Outputs"), "heading"), None, *ticks))
            layout.addWidget(self.outputs)
        layout.addWidget(PlainLabel(self.tr("Sheets after the summary"), "heading"))
        layout.addLayout(grid)
        layout.addSpacing(GAP)
        layout.addWidget(PlainLabel(self.tr("On the summary"), "heading"))
        layout.addLayout(form)
        layout.addSpacing(GAP)
        layout.addWidget(self.buttons)
        self.setMinimumWidth(560)
        order_tabs(self)

    def _tick(self, ticked: bool) -> None:
        for position in range(self.outputs.count()):
            self.outputs.item(position).setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)

    def _text(self, key: str) -> str:
        return self.fields[key].text().strip()

    def _logo(self) -> Path | None:
        return Path(self._text("logo").strip('"')) if self._text("logo") else None

    def _chosen_outputs(self) -> tuple[str, ...]:
        states = (self.outputs.item(position).checkState() for position in range(self.outputs.count()))
        return tuple(name for name, state in zip(self._result.outputs, states, strict=True) if state.value)

    def _browse_logo(self) -> None:
        kinds = self.tr("Pictures (*.png *.jpg *.jpeg *.gif *.bmp *.tif *.tiff *.webp)")
        if path := choose_file(self, self.tr("Logo"), kinds):
            self.fields["logo"].set_value(str(path))

    def _choose_path(self) -> None:
        if not self._chosen_outputs():
            self.banner.show_message(self.tr("Tick at least one output."))
        elif (logo := self._logo()) and not logo.is_file():
            self.banner.show_message(self.tr("The logo's file is not there. Choose another, or empty the field."))
        elif path := choose_save_file(self, self.windowTitle(), self.tr("Excel workbooks (*.xlsx)"), self._suggestion):
            if _belongs_to_model(path, self._study):
                self.banner.show_message(self.tr("That file is part of the model. Choose another name."))
            else:
                self.path = path
                self._remember()
                self.accept()

    def _remember(self) -> None:
        left_out = set(preferences.recall("report/without").split()) - self.sheets.keys()
        left_out |= {key for key, box in self.sheets.items() if not box.isChecked()}
        preferences.remember("report/without", " ".join(sorted(left_out)))
        for key in self.fields:
            preferences.remember(f"report/{key}", self._text(key))
