"""The formulas of a study, and the inputs and outputs that follow from them."""

from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from apportion.models.formula.checks import find_mistakes
from apportion.models.formula.tokens import canonical
from apportion.phrases import listing
from apportion.study.definition import Input
from apportion.study.editing import with_input_renamed, with_inputs
from apportion_desktop.document import Document
from apportion_desktop.panels.formula.editor import FormulaEditor
from apportion_desktop.panels.formula.functions import FunctionList
from apportion_desktop.panels.formula.names import NameFollower, formulas_of, idle_inputs
from apportion_desktop.widgets.labels import ElidedLabel, PlainLabel, without_mnemonic
from apportion_desktop.widgets.layout import button, column, row

_PAUSE_MS = 200
_MOST_IN_MENU = 200


class FormulaPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._follower = NameFollower(document.study)
        self._committed = self._loaded = ""
        self._stint = object()
        self._idle: list[Input] = []
        self._timer = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self.editor = FormulaEditor()
        self.functions = FunctionList()
        self.inputs_label = ElidedLabel()
        self.rename_button = button("", self._rename_idle)
        self.remove_button = button("", self._remove_idle, icon="remove")
        self.outputs_button = QPushButton(self.tr("Choose outputs"))
        self.outputs_menu = QMenu(self.outputs_button)
        self.outputs_button.setMenu(self.outputs_menu)
        self._lay_out()
        self._refresh()
        self.editor.textChanged.connect(self._timer.start)
        self.editor.left.connect(self._finish)
        self._timer.timeout.connect(self._commit)
        self.functions.chosen.connect(self.editor.insert_call)
        self.outputs_menu.aboutToShow.connect(self._list_results)
        document.flush_requested.connect(self._finish)
        document.study_changed.connect(self._refresh)

    def _lay_out(self) -> None:
        hint = self.tr("One formula a line, as name = expression. Write a name with spaces as [Load case 1].")
        below = row(self.inputs_label, self.rename_button, self.remove_button, self.outputs_button)
        below.setStretch(0, 1)
        layout = column(self)
        layout.addWidget(PlainLabel(hint, "muted"))
        layout.addLayout(row(self.editor, self.functions), 1)
        layout.addLayout(below)
        self.setFocusProxy(self.editor)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not self._committed:
            self.editor.setFocus()

    def _commit(self) -> None:
        self._timer.stop()
        text, study = self.editor.toPlainText(), self._document.study
        if text != self._committed and study.model.kind == "formula":
            self._committed = self._loaded = text
            self._document.edit(self._follower.with_text(study, text), self.tr("Edit the formulas"), self._stint)

    def _finish(self) -> None:
        """What is typed next is a new step to undo."""
        self._commit()
        self._stint = object()

    def _refresh(self) -> None:
        study = self._document.study
        if study.model.formulas != self._loaded:
            self.editor.setPlainText(study.model.formulas)
            # The editor respells line endings and no-break spaces, which is no edit.
            self._loaded = study.model.formulas
            self._committed = self.editor.toPlainText()
        self._follower.start_from(study)
        formulas = formulas_of(study)
        self.editor.mark(find_mistakes(formulas, study))
        self._idle = idle_inputs(study, formulas)
        used = [item.name for item in study.inputs if item not in self._idle]
        self.inputs_label.setText(self.tr("Inputs: {names}").format(names=listing(used, most=40)) if used else "")
        idle = listing((item.name[:20] for item in self._idle), most=3)
        self.remove_button.setText(without_mnemonic(self.tr("Remove unused {names}").format(names=idle)))
        self.remove_button.setVisible(bool(self._idle))
        heir = self._heir()
        text = self.tr("{new} is the former {old}").format(new=heir[:20], old=idle)
        self.rename_button.setText(without_mnemonic(text))
        self.rename_button.setVisible(bool(heir))
        self.outputs_button.setVisible(len(formulas.assigned) > 1 or len(formulas.assigned) > len(study.outputs))

    def _heir(self) -> str:
        """The one input still without a distribution, when just one that has a distribution is no longer read."""
        blank = [item.name for item in self._document.study.inputs if item == Input(name=item.name)]
        return blank[0] if len(blank) == len(self._idle) == 1 and self._idle[0].distribution else ""

    def _rename_idle(self) -> None:
        study, old, new = self._document.study, self._idle[0].name, self._heir()
        study = with_inputs(study, (item for item in study.inputs if item.name != new))
        self._document.edit(with_input_renamed(study, old, new), self.tr("Rename {name}").format(name=old))

    def _remove_idle(self) -> None:
        study = self._document.study
        kept = [item for item in study.inputs if item not in self._idle]
        self._document.edit(with_inputs(study, kept), self.tr("Remove unused inputs"))

    def _list_results(self) -> None:
        self._finish()
        study = self._document.study
        outputs = set(map(canonical, study.output_names))
        self.outputs_menu.clear()
        for name in formulas_of(study).assigned[-_MOST_IN_MENU:]:
            action = self.outputs_menu.addAction(without_mnemonic(name))
            action.setCheckable(True)
            action.setChecked(name in outputs)
            action.toggled.connect(partial(self._choose_output, name))

    def _choose_output(self, name: str, wanted: bool) -> None:
        self._document.edit(self._follower.with_output(self._document.study, name, wanted), self.tr("Choose outputs"))
