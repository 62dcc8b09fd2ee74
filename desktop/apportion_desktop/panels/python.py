"""A function in a Python file. The file is only parsed here, never run."""

from functools import partial
from pathlib import Path

from msgspec.structs import replace
from PySide6.QtCore import QFileSystemWatcher, QTimer
from PySide6.QtWidgets import QCheckBox, QWidget

from apportion.errors import InputError
from apportion.models.attachments import Attachments
from apportion.models.program.text import plain
from apportion.models.python.source import Signature, parse, signatures
from apportion.models.starting import starting_input
from apportion.phrases import listing
from apportion.study.definition import Input, Output, Study
from apportion.study.editing import with_inputs
from apportion_desktop.document import Document
from apportion_desktop.panels.program.viewer import Viewer
from apportion_desktop.panels.run_settings import RunSettings, edit_model
from apportion_desktop.widgets.banner import Banner
from apportion_desktop.widgets.fields import Choice, PathField
from apportion_desktop.widgets.labels import PlainLabel
from apportion_desktop.widgets.layout import column, row

_EXAMPLE = """def cantilever(F, L, E, I):
    return {"deflection": F * L**3 / (3 * E * I)}"""


def _offered(name: str, default: float | None, signature: Signature) -> Input:
    if default is None:
        return Input(name=name)
    # Beside parameters that must be given, one with a default is a setting, such as a tolerance.
    if isinstance(default, float) and not signature.required:
        return starting_input(name, default)
    return Input(name=name, distribution="constant", parameters={"value": default})


def with_signature(study: Study, signature: Signature) -> Study:
    """Parameters become inputs. What the user filled in is kept."""
    offered = [
        _offered(name, default, signature)
        for name, default in signature.parameters.items()
        if name not in study.input_names and (name in signature.required or default is not None)
    ]
    kept = [item for item in study.inputs if signature.takes_any or item.name in signature.parameters]
    outputs = study.outputs
    if not outputs or (signature.returns and not set(study.output_names) <= set(signature.returns)):
        present = {output.name: output for output in outputs}
        outputs = tuple(present.get(name, Output(name=name)) for name in signature.returns or (signature.name,))
    return replace(with_inputs(study, kept + offered), outputs=outputs)


def _read(path: Path) -> tuple[str, dict[str, Signature]]:
    """The text and its functions. The Model page says what is wrong with a file that gives neither."""
    files, text = Attachments(), ""
    try:
        if path.is_file():
            data = files[files.add(path, path.parent, "file")[0]].data
            text = plain(data[:1_000_000])
            return text, signatures(parse(data, path.name))
    except InputError:
        pass
    return text, {}


class PythonPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._signatures: dict[str, Signature] = {}
        self.file = PathField(self.tr("Python file"), document, self.tr("Python files (*.py)"))
        self.function = Choice(self.tr("Function"), {})
        self.function.setMinimumWidth(160)
        self.vectorized = QCheckBox(self.tr("It takes arrays"))
        self.vectorized.setToolTip(self.tr("Call it once for many runs, with a NumPy array for each input"))
        self.viewer = Viewer(self.tr("The Python file"))
        hint = self.tr("Choose or drop a Python file. Its function's parameters become the inputs, for example:")
        self.viewer.setPlaceholderText(f"{hint}\n\n{_EXAMPLE}")
        self.banner = Banner()
        self.settings = RunSettings(document)
        self._lay_out()
        self._watcher = QFileSystemWatcher(self)
        # An editor saves in several steps.
        self._saved = QTimer(self, singleShot=True, interval=200)
        self._watcher.fileChanged.connect(self._wait_for_save)
        self._saved.timeout.connect(self._reload)
        self.file.committed.connect(self._choose_file)
        self.function.committed.connect(self._choose_function)
        self.vectorized.clicked.connect(self._choose_arrays)
        document.study_changed.connect(self._refresh)
        self._refresh()

    def use_file(self, path: Path) -> None:
        self._choose_file(self._document.relative_path(path))

    def _lay_out(self) -> None:
        label = PlainLabel(self.tr("File"), wrap=False)
        label.setMinimumWidth(self.settings.label.sizeHint().width())
        top = row(label, self.file, PlainLabel(self.tr("Function"), wrap=False), self.function, self.vectorized)
        top.setStretch(1, 1)
        layout = column(self)
        layout.addLayout(top)
        layout.addWidget(self.settings)
        layout.addWidget(self.viewer, 1)
        layout.addWidget(self.banner)
        self.setFocusProxy(self.file)

    def _wait_for_save(self) -> None:
        self._saved.start()

    def _reload(self) -> None:
        self._refresh()
        self._document.check_again()

    def _refresh(self) -> None:
        study = self._document.study
        spec, path = study.model, study.locate(study.model.file)
        text, self._signatures = _read(path) if spec.file else ("", {})
        if text and str(path) not in self._watcher.files():
            self._watcher.addPath(str(path))
        self.file.set_value(spec.file)
        self.function.set_choices({name: name for name in (*self._signatures, spec.function) if name})
        self.function.set_value(spec.function)
        self.function.setEnabled(self.function.count() > 0)
        self.vectorized.setChecked(spec.vectorized)
        self.viewer.show_text(text, keep_place=True)
        start = text.find(f"def {spec.function}(")
        self.viewer.highlight([(start + 4, start + 4 + len(spec.function))] if start >= 0 else [])
        self._advise(study)

    def _advise(self, study: Study) -> None:
        signature = self._signatures.get(study.model.function)
        names = set(study.input_names)
        blank = [item.name for item in study.inputs if not item.distribution]
        defaults = signature.parameters if signature else {}
        fixed = [i.name for i in study.inputs if i.name in defaults and i.parameters == {"value": defaults[i.name]}]
        to_inputs = (self.tr("Go to Inputs"), partial(self._document.request_page, "inputs"))
        if signature and not (
            set(signature.required) <= names and (signature.takes_any or names <= {*signature.parameters})
        ):
            match = partial(self._choose_function, signature.name)
            text = self.tr("The function's parameters are no longer the study's inputs.")
            self.banner.show_message(text, "warning", (self.tr("Match the inputs"), match))
        elif blank:
            text = self.tr("Next, give {names} a distribution.").format(names=listing(blank))
            self.banner.show_message(text, "info", to_inputs)
        elif fixed:
            text = self.tr("Fixed at the default, and so not ranked: {names}. A distribution makes it vary.")
            self.banner.show_message(text.format(names=listing(fixed)), "info", to_inputs)
        else:
            self.banner.clear()

    def _choose_file(self, file: str) -> None:
        study = self._document.study
        found = _read(study.locate(file))[1]
        public = [name for name in found if not name.startswith("_") and found[name].parameters]
        # Helpers are usually defined before the function that uses them.
        likely = [study.model.function, "model", *reversed(public), *found]
        name = next((name for name in likely if name in found), "")
        self._adopt(replace(study, model=replace(study.model, file=file)), found, name, self.tr("Choose a Python file"))

    def _choose_function(self, name: str) -> None:
        self._adopt(self._document.study, self._signatures, name, self.tr("Choose the function"))

    def _adopt(self, study: Study, found: dict[str, Signature], name: str, text: str) -> None:
        earlier = study.model.function
        study = replace(study, model=replace(study.model, function=name))
        if name in found:
            if name != earlier and study.outputs == (Output(name=earlier),):
                study = replace(study, outputs=())
            study = with_signature(study, found[name])
        self._document.edit(study, text)
        self.viewer.reveal(max(self.viewer.text.find(f"def {name}("), 0))

    def _choose_arrays(self, checked: bool) -> None:
        edit_model(self._document, "vectorized", self.tr("Change how the function is called"), checked)
