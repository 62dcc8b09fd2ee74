"""The table that a study names. The last one is remembered, as the window checks the study after every edit."""

import hashlib
import threading
from collections.abc import Collection
from contextlib import suppress

from apportion.errors import InputError
from apportion.study.definition import Output, Study
from apportion.tables.reading import MAX_FILE_BYTES, read_pasted, read_table
from apportion.tables.table import Table

_lock = threading.Lock()
_last: dict[tuple[object, ...], tuple[Table, frozenset[str]]] = {}


def study_table(study: Study, also_wanted: Collection[str] = ()) -> Table:
    spec = study.model
    if not spec.file and not spec.data:
        raise InputError("There is no table of runs yet. Choose its file, or paste it.", "file")
    wanted = frozenset({*also_wanted, *_column_names(study)})
    key = (spec, _content(study))
    with _lock:
        table, sought = _last.get(key, (None, wanted))
        # Names that the table lacks might lead to another sheet or header.
        if table is None or not all(map(table.matches, wanted - sought)):
            _last.clear()
            table = _read(study, wanted)
            _last[key] = table, wanted
        return table


def output_columns(output: Output) -> tuple[str, ...]:
    return output.columns or (output.column or output.name,)


def _column_names(study: Study) -> list[str]:
    inputs = [item.column or item.name for item in study.inputs if item.distribution != "constant"]
    return inputs + [name for output in study.outputs for name in output_columns(output)]


def _content(study: Study) -> object:
    """A digest of the file, or else something that equals nothing, so that reading it reports what is wrong."""
    if not study.model.file:
        return None
    path = study.locate(study.model.file)
    with suppress(OSError):
        if path.is_file() and path.stat().st_size <= MAX_FILE_BYTES:
            with path.open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").digest()
    return object()


def _read(study: Study, wanted: Collection[str]) -> Table:
    spec = study.model
    if not spec.file:
        return read_pasted(spec.data, decimal=spec.decimal, wanted=wanted)
    path = study.locate(spec.file)
    return read_table(path, sheet=spec.sheet, decimal=spec.decimal, encoding=spec.encoding, wanted=wanted)
