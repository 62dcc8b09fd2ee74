"""The kind of model, its panel, its outputs and the Test button."""

from functools import partial
from pathlib import Path

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget
from shiboken6 import delete

from apportion.errors import Problem
from apportion.study.definition import ModelKind
from apportion_desktop.document import Document
from apportion_desktop.model.kinds import WORKBOOKS, kind_infos, make_panel, model_mistakes
from apportion_desktop.model.outputs import OutputsEditor
from apportion_desktop.model.trial import TrialControls
from apportion_desktop.widgets.banner import Banner
from apportion_desktop.widgets.fields import Choice
from apportion_desktop.widgets.labels import PlainLabel
from apportion_desktop.widgets.layout import GAP, button, page_layout, row, scrolling


class ModelPage(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._shown: ModelKind | None = None
        self.kind = Choice(self.tr("Kind of model"), {kind: info.title for kind, info in kind_infos().items()})
        self.trial = TrialControls(document, self)
        self.next_button = button(self.tr("Next: Inputs"), partial(document.request_page, "inputs"))
        self.panel = self._holder = QWidget()
        self.outputs = OutputsEditor(document, self)
        self.banner = Banner()
        heading = row(PlainLabel(self.tr("Model"), "title", wrap=False), self.kind, None)
        heading.insertSpacing(1, GAP)
        heading.addWidget(self.trial.button)
        heading.addWidget(self.next_button)
        layout = self._layout = page_layout(self)
        layout.addLayout(heading)
        layout.addWidget(self._holder, 1)
        # Messages come and go while the user types, so they stand below what is being typed in.
        for widget in (self.banner, self.trial.banner, self.outputs):
            layout.addWidget(widget)
        layout.addStretch()
        self.kind.committed.connect(self._choose_kind)
        self.trial.values_changed.connect(self.outputs.show_test)
        self.outputs.rows.complained.connect(self._show_problems)
        document.study_changed.connect(self._refresh)
        document.problems_changed.connect(self._show_problems)
        self._refresh()
        self.trial.refresh()
        self._show_problems()

    def use_file(self, path: Path) -> None:
        if use_file := getattr(self.panel, "use_file", None):
            use_file(path)

    def _refresh(self) -> None:
        kind = self._document.study.model.kind
        self.kind.set_value(kind)
        if kind != self._shown:
            self._shown = kind
            self._replace_panel(kind)
            self.banner.clear()

    def _replace_panel(self, kind: ModelKind) -> None:
        # The old panel goes at once, so that it never sees a study of another kind.
        delete(self._holder)
        self.panel = make_panel(kind, self._document)
        # A short panel has the outputs right below it; the others take all the room there is.
        short = kind in ("python", "manual")
        self._holder = self.panel if short else scrolling(self.panel)
        self._layout.insertWidget(1, self._holder, 0 if short else 1)
        self._layout.setStretch(self._layout.count() - 1, 1 if short else 0)

    def _choose_kind(self, kind: ModelKind) -> None:
        document = self._document
        document.flush()
        study = document.study
        if kind == study.model.kind:
            return
        # An Excel file can be a model or a table of runs, and a drop has to guess which.
        carried = {kind, study.model.kind} == {"workbook", "table"} and study.model.file.lower().endswith(WORKBOOKS)
        changed = replace(study, model=replace(study.model, kind=kind, file=""))
        if study.model.kind == "table":
            kept = tuple(item for item in study.inputs if item.distribution != "data" or item.parameters)
            changed = replace(changed, inputs=kept, outputs=study.outputs if kept else ())
        document.edit(changed, self.tr("Change the kind of model"))
        if carried:
            self.use_file(study.locate(study.model.file))

    def _show_problems(self) -> None:
        shown_by_panel = getattr(self.panel, "own_keys", ())
        problems = [problem for problem in model_mistakes(self._document) if problem.key not in shown_by_panel]
        self.banner.show_problems([*(Problem("outputs", text) for text in self.outputs.complaints()), *problems])
