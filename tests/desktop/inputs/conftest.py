import pytest
from PySide6.QtCore import QLocale

from apportion.study.definition import Input, ModelSpec, Output, Study
from apportion_desktop.inputs.page import InputsPage
from support.window import settle


@pytest.fixture
def open_page(qtbot, make_document):
    """The page on a study of `inputs`, each given as (name, family, parameters)."""

    def make(*inputs, **study):
        items = tuple(Input(name=name, distribution=family, parameters=given) for name, family, given in inputs)
        study = {"model": ModelSpec(kind="manual"), "outputs": (Output(name="y"),)} | study
        document = make_document(Study(inputs=items, **study))
        page = InputsPage(document)
        qtbot.addWidget(page)
        page.resize(1134, 640)
        page.show()
        settle()
        return page, document

    return make


@pytest.fixture
def german():
    before = QLocale()
    QLocale.setDefault(QLocale("de_DE"))
    yield
    QLocale.setDefault(before)
