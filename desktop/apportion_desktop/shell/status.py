"""The status bar: what is going on, how long it will take, and Stop."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QProgressBar, QStatusBar, QToolButton

from apportion.monitor import Progress
from apportion.phrases import duration
from apportion_desktop.widgets.labels import ElidedLabel
from apportion_desktop.widgets.layout import GAP

_STEPS = 1000


class StatusBar(QStatusBar):
    def __init__(self, stop: QAction) -> None:
        super().__init__()
        self.setSizeGripEnabled(False)
        self.setContentsMargins(GAP, 0, GAP, 0)
        self.label = ElidedLabel(role="muted")
        self.bar = QProgressBar(textVisible=False)
        self.bar.setAccessibleName(self.tr("Progress"))
        self.bar.setFixedWidth(220)
        self.stop = QToolButton()
        self.stop.setDefaultAction(stop)
        self.addWidget(self.label, 1)
        self.addPermanentWidget(self.bar)
        self.addPermanentWidget(self.stop)
        self.setFixedHeight(self.fontMetrics().height() + 18)
        self.say("")

    def say(self, text: str) -> None:
        """Show the outcome of some work, which ends its progress."""
        self.label.setText(text)
        self.bar.hide()
        self.stop.hide()

    def forget_outcome(self) -> None:
        """After an edit, "Saved" or "Done" is no longer true."""
        if self.bar.isHidden():
            self.say("")

    def show_progress(self, progress: Progress) -> None:
        text = progress.message
        if progress.seconds_left is not None:
            text = self.tr("{work}, about {time} left").format(work=text, time=duration(progress.seconds_left))
        self.label.setText(text)
        self.bar.setRange(0, _STEPS if progress.total else 0)
        self.bar.setValue(_STEPS * progress.done // progress.total if progress.total else 0)
        self.bar.show()
        self.stop.show()
