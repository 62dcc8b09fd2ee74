"""One run's reason for failing, its log and its kept files."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from apportion.files import replacing
from apportion.models.program.text import looks_binary, plain
from apportion.project.project import Project
from apportion.runs.listing import Listing
from apportion_desktop.document import Document
from apportion_desktop.panels.program.viewer import MOST_BYTES, Viewer
from apportion_desktop.tasks import run_task
from apportion_desktop.widgets.banner import Banner
from apportion_desktop.widgets.dialogs import choose_save_file
from apportion_desktop.widgets.fields import Choice
from apportion_desktop.widgets.labels import PlainLabel
from apportion_desktop.widgets.layout import button, column, row

_LOG = ""


def _fetch(project: Project, key: bytes) -> dict[str, bytes]:
    # Names that no file can have are the model's own records; what it printed is in the log.
    files = {name: data for name, data in project.kept_files(key).items() if name and not name.startswith("/")}
    return {_LOG: project.run_log(key).encode(), **dict(sorted(files.items()))}


def _save(path: Path, data: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(data)


class RunDetails(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._shown: object = None
        self._files: dict[str, bytes] = {}
        self._title = PlainLabel("", "heading", wrap=False)
        self.chooser = Choice(self.tr("Log or file"), {})
        self.chooser.setMinimumWidth(180)
        self.save_button = button(self.tr("Save a copy…"), self._save)
        self.banner = Banner()
        self.viewer = Viewer(self.tr("Log"))
        layout = column(self)
        layout.addLayout(row(self._title, self.chooser, self.save_button, None, self.viewer.finder))
        layout.addWidget(self.banner)
        layout.addWidget(self.viewer, 1)
        self.chooser.committed.connect(self._show_file)
        self.hide()

    def show_run(self, listing: Listing | None, row: int | None) -> None:
        if listing is None or row is None:
            self.hide()
            return
        stored = listing.finished is not None
        self.setVisible(stored or row in listing.errors)
        title = self.tr("Run {number}") if stored else self.tr("Row {number}")
        self._title.setText(title.format(number=listing.numbers[row]))
        self.banner.show_long_message(listing.errors.get(row, ""))
        for widget in (self.chooser, self.save_button, self.viewer, self.viewer.finder):
            widget.setVisible(stored)
        if listing.finished is not None and (shown := (listing.keys[row], listing.finished[row])) != self._shown:
            self._shown = shown
            work = partial(_fetch, self._document.project, listing.keys[row])
            run_task(self, work, self._show_files, key="details", light=True)

    def _show_files(self, files: dict[str, bytes]) -> None:
        self._files, shown = files, self.chooser.value()
        self.chooser.set_choices({name: name or self.tr("Log") for name in files})
        self.chooser.set_value(shown if shown in files else _LOG)
        self._show_file()

    def _show_file(self) -> None:
        name = self.chooser.value()
        data = self._files[name]
        fit = len(data) <= MOST_BYTES and (name == _LOG or not looks_binary(data))
        self.viewer.setPlaceholderText(self.tr("It is empty.") if fit else self.tr("Save a copy to look at it."))
        self.viewer.show_text(plain(data) if fit else "")
        self.save_button.setEnabled(bool(data))
        if name == _LOG:  # What went wrong is usually said last.
            self.viewer.reveal(len(self.viewer.text))

    def _save(self) -> None:
        name = self.chooser.value()
        suggestion = Path(Path(name).name or "log.txt")
        if path := choose_save_file(self, self.tr("Save a copy"), f"(*{suggestion.suffix})", suggestion):
            run_task(self, partial(_save, path, self._files[name]), lambda _: None, light=True)
