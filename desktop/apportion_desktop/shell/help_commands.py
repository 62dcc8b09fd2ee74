"""The manual, the log and About."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QObject

from apportion_desktop.shell.crashes import describe_system, log_path
from apportion_desktop.shell.manual import INDEX, ManualWindow
from apportion_desktop.widgets.dialogs import show_information, show_text

if TYPE_CHECKING:
    from apportion_desktop.shell.window import MainWindow

# By kind of model, or by step.
TOPICS = {
    "formula": "formula.md",
    "table": "tables.md",
    "manual": "manual.md",
    "workbook": "workbook.md",
    "program": "program.md",
    "python": "python.md",
    "inputs": "distributions.md",
    "method": "study-file.md",
    "runs": "runs.md",
    "results": "results.md",
}


class HelpCommands(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self.manual: ManualWindow | None = None
        window.commands.manual.triggered.connect(self._show_manual)
        window.commands.log.triggered.connect(self._show_log)
        window.commands.about.triggered.connect(self._show_about)

    def _show_manual(self) -> None:
        self.manual = self.manual or ManualWindow(self._window)
        self.manual.show_page(self._topic())
        self.manual.show()
        self.manual.raise_()
        self.manual.activateWindow()

    def _topic(self) -> str:
        """The page of the manual about what is on show."""
        workspace, document = self._window.workspace, self._window.document
        if workspace is None or document is None:
            return INDEX
        return TOPICS.get(document.study.model.kind if workspace.key == "model" else workspace.key, TOPICS["results"])

    def _show_log(self) -> None:
        path = log_path()
        text = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
        show_text(self._window, str(path), text or self.tr("No unexpected error has been recorded."))

    def _show_about(self) -> None:
        lines = (
            self.tr("Apportion finds which uncertain inputs drive a result."),
            describe_system(),
            self.tr("Free software under the MIT licence. It uses Qt and PySide6 under the GNU LGPL, version 3."),
        )
        show_information(self._window, "\n\n".join(lines), self._window.windowIcon())
