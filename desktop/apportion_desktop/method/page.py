"""Every setting of the design, the measures, the surrogate and the execution. All have good defaults."""

from functools import partial
from typing import Any

from msgspec.structs import replace
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from apportion.errors import Section
from apportion.study.definition import Design, Study
from apportion_desktop.document import Document
from apportion_desktop.method.editors import MeasureBoxes, editor_for
from apportion_desktop.method.settings import SECTIONS, Setting, all_settings
from apportion_desktop.tasks import in_next_turn
from apportion_desktop.translation import tr
from apportion_desktop.widgets.banner import Banner
from apportion_desktop.widgets.fields import TextField, mark_invalid
from apportion_desktop.widgets.fold import Fold
from apportion_desktop.widgets.labels import PlainLabel
from apportion_desktop.widgets.layout import GAP, button, column, page_layout, row, scrolling, set_style_property

_IN_PLAIN_VIEW: tuple[tuple[Section, str], ...] = (
    ("design", "runs"),
    ("design", "precision"),
    ("analysis", "measures"),
)
# In widths of the letter x.
_LABEL_WIDTH, _EDITOR_WIDTH = 26, 34


def _usual_runs(study: Study) -> int:
    from apportion.analysis.planning import planned_runs

    return planned_runs(replace(study, design=Design()))


class _SettingRow(QWidget):
    def __init__(self, parent: QWidget, document: Document, setting: Setting) -> None:
        super().__init__(parent)
        self._document, self.setting = document, setting
        self.editor = editor_for(setting)
        self.note = PlainLabel(tr(setting.description), "muted")
        label, unit = PlainLabel(tr(setting.title)), self.fontMetrics().horizontalAdvance("x")
        label.setFixedWidth(_LABEL_WIDTH * unit)
        label.setBuddy(self.editor)
        layout = row(label, self.editor)
        if isinstance(self.editor, MeasureBoxes):
            layout.setAlignment(label, Qt.AlignmentFlag.AlignTop)
            layout.setContentsMargins(0, GAP, 0, 0)
            layout.addStretch(1)
        else:
            self.editor.setFixedWidth(_EDITOR_WIDTH * unit)
            layout.addSpacing(GAP)
            layout.addWidget(self.note, 1)
        self.setLayout(layout)
        self.editor.committed.connect(self._commit)
        if isinstance(self.editor, TextField):
            self.editor.complained.connect(self.show_mistake)

    @property
    def changed(self) -> bool:
        return self.setting.value(self._document.study) != self.setting.default

    def refresh(self) -> None:
        study, setting = self._document.study, self.setting
        # A table's runs are already made, and a manual model's are made elsewhere.
        pointless = {"table": ("design", "execution"), "manual": ("execution",)}.get(study.model.kind, ())
        self.editor.set_value(setting.value(study))
        if setting.key == "runs" and isinstance(self.editor, TextField):
            usual = self.tr("Automatic: {count:,}").format(count=_usual_runs(study))
            known = study.inputs and study.design.method not in ("quadrature", "sparse_grid")
            self.editor.setPlaceholderText(usual if known else self.tr("Automatic"))
        self.setHidden(not self.changed and (setting.section in pointless or not setting.applies(study)))

    def show_mistake(self) -> None:
        problems = self._document.problems_in(self.setting.section)
        found = next((problem.message for problem in problems if problem.key == self.setting.key), "")
        typed = self.editor.complaint if isinstance(self.editor, TextField) else ""
        mark_invalid(self.editor, typed or found)
        self.note.setText(typed or tr(self.setting.description))
        set_style_property(self.note, "role", "mistake" if typed else "muted")

    def _commit(self, value: Any) -> None:
        text = self.tr("Change {setting}").format(setting=tr(self.setting.title))
        self._document.edit(self.setting.assign(self._document.study, value), text)


class MethodPage(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.rows: dict[tuple[Section, str], _SettingRow] = {}
        self.folds: list[tuple[Fold, list[_SettingRow]]] = []
        self.banner = Banner()
        self.reset_button = button(self.tr("Restore defaults"), self._reset)
        content = QWidget()
        # From the outside in, as every change of parent styles all that is inside anew.
        column(self).addWidget(scrolling(content))
        layout = self._layout = page_layout(content)
        layout.addLayout(row(PlainLabel(self.tr("Method"), "title", wrap=False), None, self.reset_button))
        layout.addWidget(
            PlainLabel(self.tr("The defaults suit most studies. An empty field is chosen for you."), "muted")
        )
        layout.addWidget(self.banner)
        layout.addSpacing(GAP // 2)
        settings = {(each.section, each.key): each for each in all_settings()}
        self._add_rows(content, [settings[key] for key in _IN_PLAIN_VIEW])
        layout.addSpacing(GAP)
        layout.addStretch(1)
        document.study_changed.connect(self._refresh)
        document.problems_changed.connect(self._show_problems)
        self._add_folds(
            (self.tr("Design and seed"), ("design", "study")),
            (self.tr("Surrogate"), ("surrogate",)),
            (self.tr("Interactions and sampling"), ("analysis",)),
            (self.tr("Parallel runs"), ("execution",)),
        )

    def _add_folds(self, *folds: tuple[str, tuple[Section, ...]]) -> None:
        """One in each turn of the event loop."""
        self._add_fold(*folds[0])
        self._refresh()
        self._show_problems()
        if folds[1:]:
            in_next_turn(self, partial(self._add_folds, *folds[1:]), "folds")

    def _add_rows(self, holder: QWidget, settings: list[Setting]) -> list[_SettingRow]:
        rows, layout = [_SettingRow(holder, self._document, each) for each in settings], holder.layout()
        assert layout is not None
        for each in rows:
            self.rows[each.setting.section, each.setting.key] = each
            layout.addWidget(each)
        return rows

    def _add_fold(self, title: str, sections: tuple[Section, ...]) -> None:
        rest = [each for each in all_settings() if (each.section, each.key) not in _IN_PLAIN_VIEW]
        fold = Fold(title, QWidget())
        self._layout.insertWidget(self._layout.count() - 1, fold)
        column(fold.content).setContentsMargins(0, 0, 0, GAP)
        rows = self._add_rows(fold.content, [each for section in sections for each in rest if each.section == section])
        fold.set_expanded(any(each.changed for each in rows))
        self.folds.append((fold, rows))

    def _refresh(self) -> None:
        for each in self.rows.values():
            each.refresh()
        for fold, rows in self.folds:
            fold.setHidden(all(each.isHidden() for each in rows))
        self.reset_button.setEnabled(any(each.changed for each in self.rows.values()))

    def _show_problems(self) -> None:
        problems = self._document.problems_in(*(section for section in SECTIONS if section != "study"))
        self.banner.show_problems(problems)
        marked = {(problem.section, problem.key) for problem in problems}
        for each in self.rows.values():
            each.show_mistake()
        for fold, rows in self.folds:
            if any((each.setting.section, each.setting.key) in marked for each in rows):
                fold.set_expanded(True)

    def _reset(self) -> None:
        study = self._document.study
        for setting in all_settings():
            study = setting.assign(study, setting.default)
        self._document.edit(study, self.tr("Restore the default method"))
