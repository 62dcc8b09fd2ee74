import sys
import threading

import pytest

from apportion.errors import InputError
from apportion.files import replacing, write_text

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="Only Windows keeps an open file from being replaced")


@pytest.fixture
def report(tmp_path):
    path = tmp_path / "Prüfung 1.txt"
    path.write_text("earlier")
    return path


def test_a_failure_while_writing_leaves_the_earlier_file_and_nothing_else(report):
    with pytest.raises(InputError, match="the disk is full"), replacing(report) as scratch:
        scratch.write_text("half")
        raise OSError(28, "No space left on device")
    assert report.read_text() == "earlier" and list(report.parent.iterdir()) == [report]


@on_windows
def test_a_file_that_is_open_elsewhere_is_explained_and_kept(report):
    with report.open(), pytest.raises(InputError, match="open in another program, such as Excel"):
        write_text(report, "later")
    assert report.read_text() == "earlier" and list(report.parent.iterdir()) == [report]


@on_windows
def test_a_file_that_is_held_for_a_moment_is_replaced(report):
    threading.Timer(0.05, report.open().close).start()
    write_text(report, "later")
    assert report.read_text() == "later"
