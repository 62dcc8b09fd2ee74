"""A dialog that asks for one value."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from apportion_desktop.translation import tr
from apportion_desktop.widgets.fields import TextField
from apportion_desktop.widgets.labels import PlainLabel
from apportion_desktop.widgets.layout import page_layout


def dialog_buttons(dialog: QDialog, verb: str, accept: Callable[[], object]) -> QDialogButtonBox:
    buttons = QDialogButtonBox()
    buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
    buttons.addButton(tr("Cancel"), QDialogButtonBox.ButtonRole.RejectRole).setAutoDefault(False)
    buttons.accepted.connect(accept)
    buttons.rejected.connect(dialog.reject)
    return buttons


def prompt(parent: QWidget, question: str, field: TextField, verb: str, check: Callable[[Any], str]) -> bool:
    """Whether the user left a value in `field` that `check` has nothing to say against."""
    dialog, mistake = QDialog(parent), PlainLabel("", "mistake")

    def accept() -> None:
        field.editingFinished.emit()
        mistake.setText(field.complaint or check(field.value()))
        if not mistake.text():
            dialog.accept()

    dialog.setWindowTitle(verb)
    dialog.setMinimumWidth(400)
    layout = page_layout(dialog)
    for widget in (PlainLabel(question), field, mistake, dialog_buttons(dialog, verb, accept)):
        layout.addWidget(widget)
    field.selectAll()
    accepted = bool(dialog.exec())
    dialog.deleteLater()
    return accepted
