"""Choosing or pasting a table of runs, and saying what its columns are."""

from functools import partial
from pathlib import Path
from typing import Any

from msgspec.structs import replace
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QKeySequence, QShortcut
from PySide6.QtWidgets import QWidget

from apportion.errors import ApportionError, InputError
from apportion.limits import MAX_STUDY_BYTES
from apportion.models.table.editing import Role, adopt_table, column_roles, with_role
from apportion.models.table.roles import reason_to_leave_out
from apportion.models.table.source import study_table
from apportion.phrases import listing
from apportion.study.definition import ModelSpec, Study
from apportion.tables.encodings import CODE_PAGES
from apportion.tables.table import Column, Question, Table
from apportion_desktop.document import Document
from apportion_desktop.panels.table.preview import Preview
from apportion_desktop.panels.table.questions import TABLE_FILES, QuestionBox
from apportion_desktop.tasks import run_task
from apportion_desktop.widgets.banner import Banner
from apportion_desktop.widgets.dialogs import show_error
from apportion_desktop.widgets.fields import Choice, PathField
from apportion_desktop.widgets.fold import Fold
from apportion_desktop.widgets.labels import PlainLabel
from apportion_desktop.widgets.layout import button, column, row


def _read(study: Study) -> tuple[Table, dict[str, str]]:
    table = study_table(study)
    return table, {item.name: reason_to_leave_out(item, table) for item in table.columns}


class TablePanel(QWidget):
    # The page leaves problems with these settings to the panel, as most are questions.
    own_keys = ("sheet", "decimal", "encoding")

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._spec: ModelSpec | None = None
        self._table: Table | None = None
        self._reasons: dict[str, str] = {}
        self.path = PathField(
            self.tr("Table of runs"), document, f"{self.tr('Tables')} ({TABLE_FILES});;{self.tr('All files')} (*)"
        )
        self.paste_button = button(self.tr("Paste"), self.paste, icon="copy")
        self.reload_button = button(self.tr("Read again"), self._reload, icon="refresh")
        automatic = {None: self.tr("Automatic")}
        self.sheet = Choice(self.tr("Sheet"), {})
        self.decimal = Choice(self.tr("Decimal mark"), automatic | {".": self.tr("Point"), ",": self.tr("Comma")})
        self.encoding = Choice(self.tr("Encoding"), automatic | {"utf-8": "Unicode (UTF-8)"} | CODE_PAGES)
        self.question = QuestionBox()
        self.complaint = Banner()
        self.summary = PlainLabel(role="muted")
        self.preview = Preview()
        self._lay_out()
        self.path.committed.connect(self._use_path)
        for key in ("sheet", "decimal", "encoding"):
            getattr(self, key).committed.connect(partial(self._set, key))
        self.question.answered.connect(self._set)
        self.preview.role_chosen.connect(self._set_role)
        QShortcut(QKeySequence.StandardKey.Paste, self, self.paste, context=Qt.ShortcutContext.WindowShortcut)
        document.study_changed.connect(self._refresh)
        self._refresh(adopt=None if document.study.outputs else object())

    def use_file(self, path: Path) -> None:
        self._use_path(self._document.relative_path(path))

    def paste(self) -> None:
        text = QGuiApplication.clipboard().text()
        if not text.strip():
            show_error(self, self.tr("The clipboard holds no table. Copy the cells, with their names, and try again."))
        elif len(text.encode(errors="replace")) > MAX_STUDY_BYTES // 2:
            show_error(self, self.tr("This is too much to paste. Save the table as a file and choose that."))
        else:
            self._change(ModelSpec(kind="table", data=text.replace("\r\n", "\n")), self.tr("Paste a table"))

    def _lay_out(self) -> None:
        options = QWidget()
        labels = [PlainLabel(field.accessibleName(), wrap=False) for field in (self.decimal, self.encoding)]
        options.setLayout(row(labels[0], self.decimal, labels[1], self.encoding, None))
        self._options = Fold(self.tr("How the file is read"), options)
        top = row(self.path, self.sheet, self.paste_button, self.reload_button)
        top.setStretch(0, 1)
        layout = column(self)
        layout.addLayout(top)
        layout.addWidget(self.question)
        layout.addWidget(self.complaint)
        layout.addWidget(self.summary)
        layout.addWidget(self.preview, 1000)
        layout.addWidget(self._options)
        layout.addStretch(1)
        # In the field itself, Ctrl+V would paste a table as a file name.
        self.setFocusProxy(self.path.browse)

    def _use_path(self, file: str) -> None:
        self._change(ModelSpec(kind="table", file=file), self.tr("Choose a table"))

    def _set(self, key: str, value: Any) -> None:
        self._change(replace(self._document.study.model, **{key: value}), self.tr("Change how the table is read"))

    def _change(self, spec: ModelSpec, text: str) -> None:
        """The roles that follow once the table is read are undone together with this edit."""
        step = object()
        self._document.edit(replace(self._document.study, model=spec), text, step)
        self._load(step)

    def _reload(self) -> None:
        self._document.check_again()
        self._load(object())

    def _refresh(self, adopt: object = None) -> None:
        spec = self._document.study.model
        if spec.kind != "table":
            return
        self.path.set_value(spec.file)
        self.path.field.setPlaceholderText(self.tr("Pasted, and kept in the project") if spec.data else "")
        self.decimal.set_value(spec.decimal)
        self.encoding.set_value(spec.encoding)
        self.encoding.setEnabled(bool(spec.file))
        self.reload_button.setVisible(bool(spec.file))
        if spec != self._spec:
            self._load(adopt)
        else:
            self._show_table()

    def _load(self, adopt: object) -> None:
        """With `adopt`, the key of an edit, the study's inputs and outputs are then fitted to the table."""
        study = self._document.study
        self._spec, self._table = study.model, None
        given = bool(study.model.file or study.model.data)
        for widget in (self.question, self.complaint, self.preview, self.sheet):
            widget.hide()
        self._options.setVisible(given)
        hint = self.tr("Choose or drop a CSV, text or Excel file, or paste cells: a row of names, then a row a run.")
        self.summary.setText(self.tr("Reading the table…") if given else hint)
        if given:
            run_task(self, partial(_read, study), partial(self._loaded, study, adopt), self._failed, key="table")

    def _loaded(self, source: Study, adopt: object, found: tuple[Table, dict[str, str]]) -> None:
        study = self._document.study
        if study.model != source.model:
            return
        self._table, self._reasons = table, _ = found
        self.sheet.set_choices({sheet: sheet for sheet in table.sheets})
        self.sheet.set_value(table.sheet)
        self.sheet.setVisible(len(table.sheets) > 1)
        if adopt is not None:
            self._document.edit(adopt_table(study, table), self.tr("Take inputs and outputs from the table"), adopt)
        self._show_table()

    def _failed(self, error: ApportionError) -> None:
        # Any other error is one of the study's problems, which the page shows.
        self.summary.clear()
        if isinstance(error, Question):
            self.question.ask(error)
        elif isinstance(error, InputError) and error.key in self.own_keys:
            again = (self.tr("Choose automatically"), partial(self._set, error.key, None))
            self.complaint.show_message(str(error), "error", again if getattr(self._spec, error.key) else None)

    def _show_table(self) -> None:
        if (table := self._table) is None:
            return
        roles = column_roles(self._document.study, table)
        self.preview.show_table(table, roles)
        self.preview.show()
        left_out = [
            f"{item.name} ({self._reasons[item.name]})"
            for item, role in zip(table.columns, roles, strict=True)
            if role == "none" and self._reasons[item.name]
        ]
        sentences = [table.description, *(notice.message for notice in table.notices)]
        if left_out:
            sentences.append(self.tr("Left out: {columns}.").format(columns=listing(left_out)))
        self.summary.setText(" ".join(sentences))

    def _set_role(self, columns: list[Column], role: Role) -> None:
        if self._table is not None:
            changed = with_role(self._document.study, self._table, columns, role)
            self._document.edit(changed, self.tr("Change the role of {name}").format(name=columns[0].name))
