"""The study file: TOML in and out."""

import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

import msgspec
import tomli_w
from msgspec.structs import replace

from apportion.errors import InputError
from apportion.inputs.families import PARAMETER_TITLES
from apportion.limits import MAX_STUDY_BYTES
from apportion.options import conditions
from apportion.study.definition import FORMAT, MODEL_KEYS, Input, Output, Study
from apportion.study.structure import build, check_keys, field_names
from apportion.surrogates.settings import SurrogateSettings
from apportion.tables.encodings import STRAY_BYTES, find_encoding
from apportion.tables.table import Question

_METHODS_OF = {key: when.get("method", ()) for key, when in conditions(SurrogateSettings).items()}
_LAW_KEYS = tuple(PARAMETER_TITLES)
_INPUT_KEYS = tuple(key for key in field_names(Input) if key != "parameters")
_STUDY_KEYS = tuple(key for key in field_names(Study) if key != "folder")


def read_study(path: Path) -> Study:
    """The study in a file, as far as its structure goes; `checks` judges its content."""
    try:
        if path.stat().st_size > MAX_STUDY_BYTES:
            raise InputError(f'"{path}" is too large for a study file. Keep runs in a table and name it in [model].')
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f'Could not read "{path}": {error.strerror}. Check the name and the folder.') from error
    try:
        return parse_study(_decode(data), path.resolve().parent)
    except InputError as error:
        raise InputError(f"{path.name}: {error}", error.key) from error


def _decode(data: bytes) -> str:
    try:
        encoding = find_encoding(data, "the file", None, ())
    except Question as error:
        raise InputError("the file does not say which alphabet it is written in. Save it as UTF-8.") from error
    except InputError as error:
        raise InputError(
            "this is not a study file, which is plain text. For a table of runs use `apportion analyze`."
        ) from error
    return data.decode(encoding, STRAY_BYTES)


def parse_study(text: str, folder: Path = Path()) -> Study:
    document = _parse_toml(text)
    version = document.pop("format", FORMAT)
    if version != FORMAT:
        if isinstance(version, int) and version > FORMAT:
            raise InputError(f"this study has format {version}, from a newer Apportion. Install the newer version.")
        raise InputError(f"format must be {FORMAT}, not {version!r}.")
    check_keys(document, ("format", *_STUDY_KEYS), "at the top")
    if isinstance(document.get("inputs"), list):
        document["inputs"] = [_gather_law(item, row) for row, item in enumerate(document["inputs"])]
    study = build(document, Study)
    return replace(study, folder=folder, surrogate=_named_method(study.surrogate, document.get("surrogate", {})))


def _named_method(settings: SurrogateSettings, given: Collection[str]) -> SurrogateSettings:
    """A file that sets one method's keys and names no method can only mean that one."""
    if "method" not in given:
        for key in sorted(given, key=lambda key: len(_METHODS_OF[key])):
            if _METHODS_OF[key]:
                return replace(settings, method=_METHODS_OF[key][0])
    return settings


def _parse_toml(text: str) -> dict[str, Any]:
    text = re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))
    try:
        return tomllib.loads(text)
    except RecursionError as error:
        raise InputError("lists are nested too deeply. A study needs two levels at most.") from error
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip()[:200] if place else ""
        raise InputError(f"{error}{': ' if line else ''}{line}\n{_syntax_remedy(line)}") from error


def _syntax_remedy(line: str) -> str:
    if re.search(r"=\s*-?\d+,\d", line):
        return "Write numbers with a decimal point: 0.5."
    if re.search(r"=\s*-?(\.\d|\d+\.(?!\d))", line):
        return "Write a digit on both sides of the decimal point: 0.5, 2.0."
    if "\\" in line:
        return "Write paths with / instead of \\."
    if re.search("[“”‘’„]", line):
        return 'Use straight quotation marks: "text".'
    if "\u00a0" in line:
        return "The line holds a non-breaking space. Type it again with ordinary spaces."
    return 'A line reads key = 1.5 or key = "text", and each key stands once in its section.'


def _gather_law(item: Any, row: int) -> Any:
    if not isinstance(item, dict):
        return item
    name = f'"{item["name"]}"' if "name" in item else row + 1
    check_keys(item, _INPUT_KEYS + _LAW_KEYS, f"in input {name}")
    parameters = {key: value for key, value in item.items() if key in _LAW_KEYS}
    if isinstance(parameters.get("percentiles"), dict):
        parameters["percentiles"] = _rejoin_levels(parameters["percentiles"])
    return {key: value for key, value in item.items() if key not in _LAW_KEYS} | {"parameters": parameters}


def _rejoin_levels(percentiles: dict[str, Any]) -> dict[str, Any]:
    """TOML reads `2.5 = 10` as the key 5 in a table named 2."""
    joined: dict[str, Any] = {}
    for whole, value in percentiles.items():
        parts = value if isinstance(value, dict) else {None: value}
        joined |= {whole if part is None else f"{whole}.{part}": entry for part, entry in parts.items()}
    return joined


def format_study(study: Study) -> str:
    """TOML that `parse_study` reads back. Keys that belong to another kind of model are left out."""
    document = msgspec.to_builtins(replace(without_foreign_keys(study), folder=Path()), enc_hook=_plain)
    document.pop("folder", None)
    document["model"] = {"kind": study.model.kind} | document.get("model", {})
    if document.get("surrogate"):
        document["surrogate"] = {"method": study.surrogate.method} | document["surrogate"]
    for item in document.get("inputs", ()):
        item.update({key: value for key, value in item.pop("parameters", {}).items() if value is not None})
    sections = [_table({"format": FORMAT} | {key: document.pop(key) for key in ("title", "seed") if key in document})]
    for key in _STUDY_KEYS:
        content = document.get(key)
        if isinstance(content, list | tuple):
            sections += [f"[[{key}]]\n{_table(item)}" for item in content]
        elif content:
            sections.append(f"[{key}]\n{_table(content)}")
    return "\n".join(sections)


def _plain(value: Any) -> Any:
    return str(value) if isinstance(value, Path) else value.tolist()


def _table(content: dict[str, Any]) -> str:
    return "".join(f"{key} = {_value(value)}\n" for key, value in content.items())


def _value(value: Any) -> str:
    """On one line, unlike tomli-w's own lists and tables."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_value(str(key))} = {_value(entry)}" for key, entry in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    multiline = isinstance(value, str) and "\r" not in value
    return tomli_w.dumps({"v": value}, multiline_strings=multiline).removeprefix("v = ").removesuffix("\n")


def _foreign_keys(study: Study) -> tuple[list[str], ...]:
    """The keys of [model], of an input and of an output that this study's kind of model does not take."""
    return tuple(
        sorted({key for keys in MODEL_KEYS.values() for key in keys[part]} - set(own))
        for part, own in enumerate(MODEL_KEYS[study.model.kind])
    )


def without_foreign_keys(study: Study) -> Study:
    model_keys, input_keys, output_keys = _foreign_keys(study)

    def cleared(value: Any, blank: Any, keys: list[str]) -> Any:
        return replace(value, **{key: getattr(blank, key) for key in keys})

    return replace(
        study,
        model=cleared(study.model, type(study.model)(), model_keys),
        inputs=tuple(cleared(item, Input(name=""), input_keys) for item in study.inputs),
        outputs=tuple(cleared(item, Output(name=""), output_keys) for item in study.outputs),
    )
