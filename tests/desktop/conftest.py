import gc
import threading

import pytest
from msgspec.structs import replace

from apportion.study.definition import Study
from apportion_desktop import preferences, tasks, theme
from apportion_desktop.document import Document
from apportion_desktop.right_of_way import window_first
from support import window as support


@pytest.fixture(autouse=True)
def desktop(qtbot, tmp_path_factory, monkeypatch):
    """Keep the user's settings out of it. pytest-qt fails a test on any exception that a slot or a task swallows."""
    monkeypatch.setenv(preferences.HOME_VARIABLE, str(tmp_path_factory.mktemp("home")))
    theme.apply_theme("light")
    threads = set(threading.enumerate())
    # As in the program: a collection on a background thread would destroy widgets there.
    gc.disable()
    with window_first():
        yield
    tasks.end_all_tasks()
    support.wait_until(lambda: not tasks.active_tasks())
    gc.collect(0)
    gc.enable()
    leaked = [
        thread for thread in set(threading.enumerate()) - threads if not isinstance(thread, threading._DummyThread)
    ]
    assert not leaked, f"threads outlived the test: {leaked}"
    assert not support.take_freed_layout_items(), "Python holds layout items that Qt has freed; avoid QLayout.itemAt"


@pytest.fixture(autouse=True)
def answers(desktop, monkeypatch):
    answers = support.Answers(monkeypatch)
    yield answers
    answers.timer.stop()
    assert not answers.surprises, f"the window asked what the test did not expect: {answers.surprises}"
    assert not answers.files + answers.buttons, "the window never asked for these answers"


@pytest.fixture
def make_document(answers, tmp_path, tmp_path_factory):
    """A document on a scratch project, for testing a page without the window."""

    def make(study=None, *, trusted=True):
        from apportion.project.project import Project

        study = study or Study(folder=tmp_path)
        study = study if study.folder.is_absolute() else replace(study, folder=tmp_path)
        project = Project.open(tmp_path_factory.mktemp("project") / "test.apportion", create=True)
        support.documents.append(Document(study, project, trusted=trusted))
        return support.documents[-1]

    yield make
    tasks.end_all_tasks()
    while support.documents:
        document = support.documents.pop()
        document.close()
        document.project.close()


@pytest.fixture
def app(answers):
    """The main window on its welcome page, with a driver for it."""
    driver = support.Driver(answers)
    yield driver
    driver.close()
