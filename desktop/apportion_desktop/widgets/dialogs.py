"""The standard dialogs. Their text is always plain."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QFontDatabase, QIcon
from PySide6.QtWidgets import QDialog, QFileDialog, QMessageBox, QPlainTextEdit, QWidget

from apportion_desktop import preferences
from apportion_desktop.icons import icon
from apportion_desktop.translation import tr
from apportion_desktop.widgets.layout import button, page_layout, row


def last_folder() -> Path:
    remembered = preferences.recall("folder")
    return Path(remembered) if remembered and Path(remembered).is_dir() else preferences.documents_folder()


def _chosen(name: str) -> Path | None:
    if not name:
        return None
    preferences.remember("folder", str(Path(name).parent))
    return Path(name)


def choose_file(parent: QWidget, title: str, file_filter: str, folder: Path | None = None) -> Path | None:
    return _chosen(QFileDialog.getOpenFileName(parent, title, str(folder or last_folder()), file_filter)[0])


def choose_files(parent: QWidget, title: str, file_filter: str, folder: Path | None = None) -> list[Path]:
    names = QFileDialog.getOpenFileNames(parent, title, str(folder or last_folder()), file_filter)[0]
    return [path for name in names if (path := _chosen(name))]


def choose_save_file(parent: QWidget, title: str, file_filter: str, suggestion: Path) -> Path | None:
    """A name typed without one of the filter's extensions gets that of `suggestion`."""
    path = _chosen(QFileDialog.getSaveFileName(parent, title, str(last_folder() / suggestion), file_filter)[0])
    if path is None or (
        path.suffix and f"*{path.suffix.lower()}" in file_filter.replace(")", " ").replace("(", " ").split()
    ):
        return path
    path = path.with_name(path.name + suggestion.suffix)
    # The file dialog asked about overwriting the name as typed, not this one.
    question = tr('"{name}" already exists. Replace it?').format(name=path.name)
    return path if not path.exists() or confirm(parent, question, tr("Replace")) else None


def _message_box(parent: QWidget | None, text: str, detail: str) -> QMessageBox:
    box = QMessageBox(parent)
    box.setWindowTitle("Apportion")
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"{text}\n\n{detail}" if detail else text)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return box


def ask(
    parent: QWidget | None,
    question: str,
    verbs: Sequence[str],
    detail: str = "",
    *,
    cancel: str = "",
    safe: bool = True,
) -> int | None:
    """The position of the verb chosen, or None for Cancel. Enter chooses the first only if that is `safe`."""
    box = _message_box(parent, question, detail)
    roles = [QMessageBox.ButtonRole.AcceptRole] + [QMessageBox.ButtonRole.DestructiveRole] * (len(verbs) - 1)
    buttons = [box.addButton(verb, role) for verb, role in zip(verbs, roles, strict=True)]
    escape = box.addButton(cancel or tr("Cancel"), QMessageBox.ButtonRole.RejectRole)
    box.setEscapeButton(escape)
    box.setDefaultButton(buttons[0] if safe else escape)
    box.exec()
    clicked = box.clickedButton()
    box.deleteLater()
    return next((position for position, each in enumerate(buttons) if each is clicked), None)


def confirm(parent: QWidget | None, question: str, verb: str, detail: str = "") -> bool:
    return ask(parent, question, [verb], detail, safe=False) == 0


def show_error(parent: QWidget | None, message: str) -> None:
    box = _message_box(parent, message, "")
    box.setIconPixmap(icon("warning").pixmap(36))
    _acknowledge(box)


def show_information(parent: QWidget, message: str, picture: QIcon) -> None:
    box = _message_box(parent, message, "")
    box.setIconPixmap(picture.pixmap(56))
    _acknowledge(box)


def _acknowledge(box: QMessageBox) -> None:
    box.addButton(tr("OK"), QMessageBox.ButtonRole.AcceptRole)
    box.exec()
    box.deleteLater()


def open_externally(path: Path) -> None:
    if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(path))):
        show_error(None, tr('No program on this computer offered to open "{path}".').format(path=path))


def show_text(parent: QWidget, title: str, text: str) -> None:
    """A log or a listing, in a window of its own that does not block the main one."""
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    view = QPlainTextEdit(readOnly=True)
    view.setPlainText(text)
    view.setAccessibleName(title)
    view.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
    layout = page_layout(dialog)
    layout.addWidget(view)
    layout.addLayout(row(None, button(tr("Close"), dialog.close)))
    dialog.resize(800, 500)
    dialog.show()
