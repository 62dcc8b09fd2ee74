"""A Python function as a model."""

import contextlib
import os
import sys
import tempfile
import traceback
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from msgspec import msgpack

from apportion.arrays import Floats
from apportion.errors import InputError, Problem
from apportion.limits import MAX_CURVE_POINTS
from apportion.models.arguments import arguments
from apportion.models.attachments import Attachments, is_file, place, tidy
from apportion.models.base import Model, Outcome, digest
from apportion.models.joining import join_outcomes
from apportion.models.python.returned import Returned, named_values, outputs_of
from apportion.models.python.source import may_define, parse, read_sources, signatures
from apportion.phrases import did_you_mean, listing
from apportion.study.definition import Study

VECTOR_ROWS = 10_000
# All that a call returned is kept under this name, so that adding or renaming an output repeats no run.
_RETURNED = "/returned"
# As tracebacks name it, which in a bundle is not `__file__`.
_OWN_FILE = (lambda: None).__code__.co_filename


class PythonModel(Model):
    """The function runs on a private copy of its files, so that parallel runs cannot overwrite each other's."""

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        if not study.model.file:
            raise InputError("The model has no Python file. Choose the file that holds the function.", "file")
        self._path = tidy(study.locate(study.model.file))
        if self._path.is_dir():
            raise InputError(f'"{self._path}" is a folder. Choose the Python file that holds the function.', "file")
        self._files, named = read_sources(self._path)
        for name in study.model.files:
            self._files.add(study.locate(name), self._path.parent, "files")
        # The code may write to these, so they are provided but cannot be part of the fingerprint.
        self._unwatched = Attachments()
        for name in named:
            if name not in self._files:
                with contextlib.suppress(InputError):
                    self._unwatched.add(self._path.parent / name, self._path.parent, "files")
        tree = parse(self._files[self._path.name].data, self._path.name)
        self.signatures = signatures(tree)
        public = [name for name in self.signatures if not name.startswith("_")]
        self._name = study.model.function or (public[0] if len(public) == 1 else "")
        self._defined = may_define(tree, self._name)
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._function: Callable[..., object] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_folder": None, "_function": None}

    @property
    def batch_size(self) -> int:
        return VECTOR_ROWS if self.study.model.vectorized else 1

    def fingerprint(self) -> str:
        others = Attachments({name: file for name, file in self._files.items() if name != self._path.name})
        return digest(self._name, self.study.model.vectorized, self._files[self._path.name].data, *others.contents())

    def problems(self) -> list[Problem]:
        problems = list(self._function_problems())
        if self._unwatched:
            message = (
                f"The code names {listing(self._unwatched)}. List each file that it reads under files; "
                "otherwise stored runs are reused after that file is edited."
            )
            problems.append(Problem("model", message, key="files", blocking=False))
        return problems

    def evaluate(self, x: Floats) -> Outcome:
        columns = arguments(self.study, x)
        if self.study.model.vectorized:
            return self._call({name: np.array(values) for name, values in columns.items()}, len(x))
        return join_outcomes([self._call({name: columns[name][row] for name in columns}) for row in range(len(x))])

    def output_keys(self) -> dict[str, str]:
        return {name: name for name in self.study.output_names}

    def read_again(self, files: dict[str, bytes]) -> Outcome | None:
        entries = msgpack.decode(files[_RETURNED])
        returned = {name: v if isinstance(v, str) else np.array(v, dtype=float) for name, v in entries.items()}
        return outputs_of(returned, self.study.output_names, None)

    def _function_problems(self) -> Iterator[Problem]:
        file, names = self._path.name, self.study.input_names
        if not self._defined:
            remedy = f"Choose {listing(self.signatures, last='or')}." if self.signatures else "Define one with def."
            what = f'"{file}" has no function "{self._name}".' if self._name else "The model names no function."
            yield Problem("model", f"{what} {remedy}", key="function")
        signature = self.signatures.get(self._name)
        if signature is None or not signature.certain:
            return
        for name in signature.required:
            if name in signature.positional_only:
                message = f'Inputs are passed by name, so remove the "/" after "{name}" in the function {self._name}.'
                yield Problem("model", message, key="function")
            elif name not in names:
                message = f'The function {self._name} needs "{name}", which is no input. Add it, or give it a default.'
                yield Problem("model", message, key="function")
        for row, name in enumerate(names):
            if not signature.takes_any and name not in (*signature.parameters, *signature.positional_only):
                hint = did_you_mean(name, [other for other in signature.parameters if other not in names])
                message = f'The function {self._name} has no parameter "{name}". Rename or remove that input.{hint}'
                yield Problem("model", message, row, "function")

    def _call(self, values: dict[str, Any], rows: int | None = None) -> Outcome:
        folder = self._working_folder()
        try:
            with contextlib.chdir(folder):
                returned = named_values(self._loaded(folder)(**values))
        except (Exception, SystemExit) as error:
            return self._failure(error, folder, rows or 1)
        outcome = outputs_of(returned, self.study.output_names, rows)
        return outcome if rows else Outcome(outcome.y, outcome.errors, files={0: {_RETURNED: _packed(returned)}})

    def _working_folder(self) -> Path:
        if self._folder is None:
            folder = tempfile.TemporaryDirectory(prefix="python-", ignore_cleanup_errors=True)
            place(self._unwatched | self._files, Path(folder.name))
            self._folder = folder
        return Path(self._folder.name)

    def _loaded(self, folder: Path) -> Callable[..., object]:
        if self._function is None:
            # Compiled extensions and whatever else parsing cannot see are still found beside the original.
            sys.path[:0] = [str(path) for path in (folder, self._path.parent) if str(path) not in sys.path]
            sys.dont_write_bytecode = True
            sys.argv = [self._path.name]
            name = self._path.stem if self._path.stem not in sys.modules else f"{self._path.stem}_model"
            module = sys.modules[name] = types.ModuleType(name)
            copy = folder / self._path.name
            module.__file__ = str(self._path if is_file(self._path) else copy)
            try:
                exec(compile(self._files[copy.name].data, copy, "exec", dont_inherit=True), module.__dict__)
            except BaseException:
                del sys.modules[name]
                raise
            self._function = getattr(module, self._name)
        return self._function

    def _failure(self, error: BaseException, folder: Path, rows: int) -> Outcome:
        prefix = f"{folder}{os.sep}"
        described = traceback.TracebackException.from_exception(error)
        described.stack[:] = [frame for frame in described.stack if frame.filename != _OWN_FILE]
        own = [frame for frame in described.stack if frame.filename.startswith(prefix)]
        place = f' in "{own[-1].filename}", line {own[-1].lineno}' if own else ""
        reason = f"{type(error).__name__}{place}: {str(error)[:500]}".rstrip(": .") + "."
        if isinstance(error, FileNotFoundError):
            reason += " If the model needs that file, list it under files."
        elif isinstance(error, ModuleNotFoundError):
            reason += " Install it for the Python that runs Apportion, or run your own Python as a program model."
        reason, log = (_printable(text.replace(prefix, "")) for text in (reason, "".join(described.format())))
        return Outcome({}, dict.fromkeys(range(rows), reason), {0: log})


def _printable(text: str) -> str:
    return text.encode(errors="replace").decode()


def _packed(returned: Returned) -> bytes:
    """Arrays too large to be a curve are left out."""
    small = {name: v for name, v in returned.items() if isinstance(v, str) or v.size <= MAX_CURVE_POINTS}
    return msgpack.encode({name: v if isinstance(v, str) else v.tolist() for name, v in small.items()})
