import pytest
from msgspec import inspect
from PySide6.QtCore import QLocale, Qt
from PySide6.QtWidgets import QApplication

from apportion.study.definition import Study
from apportion.study.text import format_study, parse_study, read_study
from apportion_desktop.method.page import MethodPage
from apportion_desktop.method.settings import SECTIONS, all_settings
from support.window import choose, click, settle, study_file, type_into


@pytest.fixture
def document(make_document, tmp_path):
    return make_document(read_study(study_file(tmp_path)))


@pytest.fixture
def page(qtbot, document):
    page = MethodPage(document)
    qtbot.addWidget(page)
    page.resize(1100, 1600)
    page.show()
    for fold, _ in page.folds:
        fold.set_expanded(True)
    settle()
    return page


@pytest.fixture
def german():
    usual = QLocale()
    QLocale.setDefault(QLocale("de_DE"))
    yield
    QLocale.setDefault(usual)


def test_every_key_of_the_method_and_every_choice_can_be_edited(page):
    keys = {(section, key) for section in SECTIONS[1:] for key in getattr(Study(), section).__struct_fields__}
    assert set(page.rows) == keys | {("study", "seed")}
    for setting in all_settings():
        if isinstance(setting.kind, inspect.LiteralType):
            assert page.rows[setting.section, setting.key].editor.count() == len(setting.kind.values), setting.key


@pytest.mark.parametrize(
    ("typed", "value"), [("0,5", 0.5), ("0.5", 0.5), ("1e-12", 1e-12), ("2e11", 2e11), ("10 %", 0.1)]
)
def test_numbers_typed_under_a_german_locale_are_kept_exactly(german, page, document, typed, value):
    type_into(page.rows["design", "precision"].editor, typed)
    assert document.study.design.precision == value


@pytest.mark.parametrize(("typed", "said"), [("0", "1 or more"), ("2.5", "whole"), ("many", "not a number")])
def test_a_bad_number_stays_in_its_field_marked_and_out_of_the_study(page, document, typed, said):
    row = page.rows["design", "runs"]
    type_into(row.editor, typed)
    type_into(page.rows["study", "seed"].editor, "9007199254740993")
    settle()
    assert (row.editor.text(), row.editor.property("invalid")) == (typed, True)
    assert said in row.note.text()
    assert (document.study.design.runs, document.study.seed) == (20, 9007199254740993)


def test_settings_appear_with_their_method_and_leave_with_it(page, document):
    degree, kernel = page.rows["surrogate", "degree"], page.rows["surrogate", "kernel"]
    type_into(degree.editor, "3")
    assert (degree.isVisible(), kernel.isVisible()) == (True, False)
    choose(page.rows["surrogate", "method"].editor, "Kriging")
    assert (degree.isVisible(), kernel.isVisible(), document.study.surrogate.degree) == (False, True, None)
    document.undo_stack.undo()
    assert (degree.editor.text(), document.study.surrogate.method) == ("3", "pce")


def test_lists_and_measures_reach_the_study_file(qtbot, page, document):
    QApplication.clipboard().setText("0\t0\t0\r\n1\t0\t0\r\n")
    page.rows["surrogate", "basis"].editor.paste()
    qtbot.keyClick(page.rows["surrogate", "basis"].editor, Qt.Key.Key_Return)
    type_into(page.rows["analysis", "sets"].editor, 'a, b; c, "d; e"')
    page.rows["analysis", "measures"].editor.boxes["delta"].click()
    settle()
    study = parse_study(format_study(document.study))
    assert study.surrogate.basis == ((0, 0, 0), (1, 0, 0))
    assert study.analysis.sets == (("a", "b"), ("c", "d; e"))
    assert study.analysis.measures == ("sobol", "delta")
    assert '"d; e"' in page.banner.text()
    click(page.reset_button)
    assert (document.study.surrogate, document.study.analysis) == (Study().surrogate, Study().analysis)
