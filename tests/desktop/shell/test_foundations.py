import sys
import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace
from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QApplication

from apportion.errors import Cancelled, InputError
from apportion.monitor import Progress, report
from apportion_desktop import theme
from apportion_desktop.shell import crashes
from apportion_desktop.tasks import run_task
from apportion_desktop.widgets.fields import exact_text, read_number
from apportion_desktop.widgets.table import DataTable
from support.window import click, settle, until_stopped, wait_until


def refuse():
    raise InputError("No <b>such</b> file.")


def test_work_is_done_elsewhere_and_delivered_here_with_its_last_progress():
    owner, seen, steps = QObject(), [], []

    def work():
        for done in range(1, 5001):
            report(Progress("runs", "", done, 5000))
        return threading.current_thread()

    task = run_task(owner, work, lambda thread: seen.extend([thread, threading.current_thread()]), None, steps.append)
    task.wait()
    settle()
    assert seen[0] is not seen[1] is threading.main_thread()
    assert [step.done for step in steps] == [5000]


def test_a_newer_task_silences_the_older_one_and_a_cancelled_one_says_so():
    owner, seen = QObject(), []
    run_task(owner, until_stopped, seen.append, seen.append, key="k")
    run_task(owner, lambda: "finished but stale", seen.append, key="k").wait()
    run_task(owner, lambda: "new", seen.append, key="k")
    settle()
    run_task(owner, until_stopped, seen.append, seen.append).cancel()
    settle()
    assert (seen[0], type(seen[1]), len(seen)) == ("new", Cancelled, 2)


def test_a_task_ends_with_its_owner():
    owner, seen = QObject(), []
    run_task(owner, until_stopped, seen.append, seen.append)
    owner.deleteLater()
    settle()
    assert seen == []


def test_an_error_that_nobody_handles_is_shown(answers):
    owner = QObject()
    run_task(owner, refuse, print)
    wait_until(lambda: answers.messages)
    assert answers.messages == ["No <b>such</b> file."]


def test_an_unexpected_error_is_logged_and_shown_and_the_window_lives_on(app, monkeypatch):
    monkeypatch.setattr(sys, "excepthook", crashes.report_unexpected)
    errors = []
    for _ in range(2):
        run_task(app.window, lambda: 1 / 0, print, errors.append)
    settle()
    (dialog,) = [w for w in QApplication.topLevelWidgets() if isinstance(w, crashes.ErrorDialog) and w.isVisible()]
    click(dialog.copy_button)
    dialog.close()
    assert "ZeroDivisionError" in QApplication.clipboard().text()
    assert crashes.log_path().read_text("utf-8").count("ZeroDivisionError") == len(errors) == 2
    app.example("truss")
    assert app.study.title == "Truss"


def test_typing_is_one_undo_step_and_typing_it_back_is_none(make_document):
    document = make_document()
    for title in ("B", "Be", "Beam"):
        document.edit(replace(document.study, title=title), "Type", merge_key="title")
    document.edit(document.study, "Nothing")
    assert document.undo_stack.count() == 1
    document.edit(replace(document.study, title=""), "Type", merge_key="title")
    assert document.undo_stack.count() == 0


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_number_is_shown_so_that_it_reads_back_exactly(value):
    assert read_number(exact_text(value)) == value


def test_numbers_are_shown_briefly():
    assert [exact_text(value) for value in (2.1e11, 50000.0, 1e-12, 0.1, 60)] == [
        "2.1e11",
        "50000",
        "1e-12",
        "0.1",
        "60",
    ]


def test_a_table_sorts_by_value_and_copies_every_digit(qtbot):
    table = DataTable("Indices")
    qtbot.addWidget(table)
    table.set_rows(["Input", "Index"], [["=1+1", 9.0], ["b", None], ["c", 10.123456789]])
    table.sortByColumn(1, Qt.SortOrder.DescendingOrder)
    table.copy()
    assert QApplication.clipboard().text() == "Input\tIndex\nc\t10.123456789\n'=1+1\t9\nb\t\n"


def contrast(first, second):
    """As defined in WCAG 2."""

    def luminance(name):
        linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in QColor(name).getRgbF()[:3]]
        return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2] + 0.05

    return max(luminance(first), luminance(second)) / min(luminance(first), luminance(second))


@pytest.mark.parametrize("colours", [theme.LIGHT, theme.DARK], ids=["light", "dark"])
def test_text_is_legible_on_every_background(colours):
    for text in ("text", "muted", "accent", "good", "warning", "error"):
        for ground in ("window", "surface", "raised", "selection", "good_fill", "warning_fill", "error_fill"):
            assert contrast(getattr(colours, text), getattr(colours, ground)) >= 4.5, (text, ground)
    assert contrast(colours.on_accent, colours.accent) >= 4.5
