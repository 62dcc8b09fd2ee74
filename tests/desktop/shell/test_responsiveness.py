"""What keeps the window from stalling. The stalls themselves are measured by the `window` benchmark."""

import threading

import pytest
from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QApplication

from apportion.monitor import CancelToken, checkpoint, monitored, paced
from apportion_desktop import right_of_way
from apportion_desktop.tasks import run_task
from support.window import settle, wait_until


def count_to(total, counted):
    for step in paced(range(total)):
        counted.append(step)


def test_background_work_waits_for_a_busy_window_and_then_goes_on(monkeypatch):
    monkeypatch.setattr(right_of_way, "_PROMPT_SECONDS", 0)
    monkeypatch.setattr(right_of_way, "_PATIENCE_SECONDS", 600)
    counted, ended, owner = [], threading.Event(), QObject()
    task = run_task(owner, lambda: (count_to(2000, counted), ended.set()), lambda _: None, light=True)
    assert not ended.wait(0.3) and len(counted) < 2000
    wait_until(lambda: not task.running)
    assert counted == list(range(2000))


def test_a_window_that_waits_for_the_work_does_not_hold_it_up_for_good(monkeypatch):
    monkeypatch.setattr(right_of_way, "_PROMPT_SECONDS", 0)
    counted, owner = [], QObject()
    run_task(owner, lambda: count_to(500_000, counted), lambda _: None, light=True).wait()
    assert len(counted) == 500_000


def test_the_windows_own_thread_never_waits_for_itself(monkeypatch):
    monkeypatch.setattr(right_of_way, "_PROMPT_SECONDS", 0)
    monkeypatch.setattr(right_of_way, "call_on_gui_thread", lambda _: pytest.fail("it asked itself"))
    checkpoint()


def test_stop_does_not_interrupt_a_paced_loop_which_may_be_storing_runs():
    token, counted = CancelToken(), []
    token.cancel()
    with monitored(cancel=token):
        count_to(2000, counted)
    assert len(counted) == 2000


class Paints(QObject):
    def __init__(self, widget):
        super().__init__(widget)
        self.count = 0
        widget.installEventFilter(self)

    def eventFilter(self, watched, event):
        self.count += event.type() == QEvent.Type.Paint
        return False


def test_a_page_is_painted_in_a_later_turn_than_it_is_shown_and_again_when_it_changes(app):
    app.example("ishigami")
    cells = app.go("inputs").grid.viewport()
    app.go("model")
    paints = Paints(cells)
    app.workspace.go("inputs")
    for _ in range(3):
        QApplication.sendPostedEvents()
    assert cells.isVisible() and paints.count == 0
    settle()
    shown = paints.count
    cells.update()
    settle()
    assert 0 < shown < paints.count


def test_the_window_is_still_painted_after_a_project_closes_in_the_middle_of_a_turn(app):
    app.example("ishigami")
    app.go("inputs")
    paints = Paints(app.window.welcome.kinds["formula"])
    app.workspace.go("model")
    QApplication.sendPostedEvents()
    app.window.close_project()
    settle()
    assert paints.count
