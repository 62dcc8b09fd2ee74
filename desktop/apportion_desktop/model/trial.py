"""Test: one run at the inputs' nominal values, before hours are spent on many."""

import time
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from apportion.arrays import Floats
from apportion.errors import ApportionError, Cancelled
from apportion.phrases import duration, listing, number
from apportion.study.definition import Study
from apportion_desktop.document import Document
from apportion_desktop.tasks import Task, run_task
from apportion_desktop.translation import tr
from apportion_desktop.widgets.banner import Banner
from apportion_desktop.widgets.dialogs import show_text
from apportion_desktop.widgets.layout import button

if TYPE_CHECKING:
    from apportion.analysis.trial import Trial

_NOTICEABLE_SECONDS = 2
_LONGEST_REASON = 400


def _timed_trial(study: Study) -> tuple["Trial", float]:
    from apportion.analysis.trial import trial_run

    start = time.monotonic()
    return trial_run(study), time.monotonic() - start


def _describe(values: Floats) -> str:
    if values.ndim == 0:
        return number(float(values), 6)
    first, last = (number(float(values[end])) for end in (0, -1))
    return tr("{first} … {last} ({count:,} points)").format(first=first, last=last, count=len(values))


class TrialControls(QObject):
    """The page places `button` and `banner`."""

    values_changed = Signal(object)

    def __init__(self, document: Document, page: QWidget) -> None:
        super().__init__(page)
        self._document, self._page = document, page
        self._task: Task | None = None
        self.banner = Banner()
        self.button = button(self.tr("Test"), self._toggle)
        self.button.setToolTip(self.tr("Run the model once, with every input at its nominal value"))
        document.study_changed.connect(self._forget)
        document.busy_changed.connect(self.refresh)

    def _toggle(self) -> None:
        if self._task:
            self._task.cancel()
            return
        self._document.flush()
        study = self._document.study
        if any(not item.distribution for item in study.inputs):
            text = self.tr("The test needs a value for each input, so describe the inputs first.")
            action = (self.tr("Go to Inputs"), partial(self._document.request_page, "inputs"))
            self.banner.show_message(text, "info", action)
        elif self._document.confirm_trust(self._page):
            self._task = run_task(self, partial(_timed_trial, study), partial(self._show, study), self._fail)
            self.banner.show_message(self.tr("Running the model once…"), "info")
            self.refresh()

    def refresh(self) -> None:
        self.button.setText(self.tr("Stop test") if self._task else self.tr("Test"))
        self.button.setEnabled(self._task is not None or not self._document.busy)
        self.button.setHidden(self._document.study.model.kind in ("table", "manual"))

    def _forget(self) -> None:
        if not self._task:
            self.banner.clear()
        self.values_changed.emit({})
        self.refresh()

    def _fail(self, error: ApportionError) -> None:
        self._task = None
        self.refresh()
        self.banner.show_message("" if isinstance(error, Cancelled) else str(error))

    def _show(self, study: Study, timed: tuple["Trial", float]) -> None:
        self._task = None
        self.refresh()
        outcome, seconds = timed[0].outcome, timed[1]
        values = {name: _describe(y[0]) for name, y in outcome.y.items()}
        reason, log = outcome.errors.get(0, ""), outcome.logs.get(0, "")
        details = "\n\n".join(filter(None, (reason, log))) if log or len(reason) > _LONGEST_REASON else ""
        action = (
            (self.tr("Show log"), partial(show_text, self._page, self.tr("Test run"), details)) if details else None
        )
        if reason:
            text = self.tr("The test failed. {reason}").format(reason=reason[:_LONGEST_REASON])
        else:
            found = (f"{item.name} = {values[item.name]} {item.unit}".strip() for item in study.outputs)
            text = self.tr("The model works. At the nominal inputs, {values}.").format(values=listing(found, most=3))
        if seconds >= _NOTICEABLE_SECONDS:
            text += " " + self.tr("It took {time}.").format(time=duration(seconds))
        if study is self._document.study:
            self.values_changed.emit(values)
        else:
            text += " " + self.tr("The study has been edited since the test began.")
        self.banner.show_message(text, "error" if reason else "good", action)
