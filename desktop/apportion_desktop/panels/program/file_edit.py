"""A change to a marked copy that is undone together with the change to the study."""

from pathlib import Path

from PySide6.QtGui import QUndoCommand

from apportion.errors import InputError
from apportion.files import replacing
from apportion.study.definition import Study
from apportion_desktop.document import Document
from apportion_desktop.widgets.dialogs import show_error


def edit_with_file(document: Document, study: Study, text: str, path: Path, before: bytes | None, after: bytes) -> None:
    """`before` is None for a new file. Undoing leaves that in place, as a saved project may name it."""
    _write(path, after)
    document.undo_stack.beginMacro(text)
    document.undo_stack.push(_FileEdit(document, path, before, after))
    document.edit(study, text)
    document.undo_stack.endMacro()


def _write(path: Path, data: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(data)


class _FileEdit(QUndoCommand):
    def __init__(self, document: Document, path: Path, before: bytes | None, after: bytes) -> None:
        super().__init__()
        self._document, self._path, self._before, self._after = document, path, before, after

    def redo(self) -> None:
        self._change(self._before, self._after)

    def undo(self) -> None:
        self._change(self._after, self._before)

    def _change(self, expected: bytes | None, wanted: bytes | None) -> None:
        try:
            # What was edited meanwhile in another program is not overwritten.
            if wanted is not None and self._path.is_file() and self._path.read_bytes() == expected:
                _write(self._path, wanted)
        except (InputError, OSError) as error:
            show_error(None, str(error))
        self._document.check_again()
        self._document.study_changed.emit()
