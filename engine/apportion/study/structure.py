"""Turning parsed TOML into typed values, with messages that name the key, the place and the remedy."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import msgspec
from msgspec import Struct
from msgspec import inspect as types

from apportion.errors import InputError
from apportion.phrases import did_you_mean, listing, nearest

_S = TypeVar("_S", bound=Struct)


def field_names(struct: type[Struct]) -> tuple[str, ...]:
    return struct.__struct_fields__


def check_keys(keys: Iterable[str], known: Sequence[str], place: str) -> None:
    for key in keys:
        if key not in known:
            # The nearest key may be no more than a guess, as "stages" is for "size".
            others = "" if nearest(key, known, likeness=0.7) else f" The keys here are {', '.join(known)}."
            raise InputError(f'unknown key "{key}" {place}.{did_you_mean(key, known, likeness=0)}{others}', key)


def build(content: dict[str, Any], struct: type[_S], place: str = "at the top") -> _S:
    check_keys(content, field_names(struct), place)
    values = {}
    for field in msgspec.structs.fields(struct):
        if field.name in content:
            values[field.name] = _convert(content[field.name], field.type, field.name, place)
        elif field.required:
            raise InputError(f'"{field.name}" is missing {place}. Add it.', field.name)
    return struct(**values)


def _convert(value: Any, annotation: Any, key: str, place: str) -> Any:
    kind = _bare(types.type_info(annotation))
    if isinstance(kind, types.StructType):
        if not isinstance(value, dict):
            raise InputError(f"write {key} as one section, headed [{key}].", key)
        return build(value, kind.cls, f"in [{key}]")
    if isinstance(kind, types.VarTupleType) and isinstance(kind.item_type, types.StructType):
        if not isinstance(value, list) or not all(isinstance(item, dict) for item in value):
            raise InputError(f"head each of the {key} with [[{key}]], in double brackets.", key)
        names = [f'"{item["name"]}"' if "name" in item else row + 1 for row, item in enumerate(value)]
        struct = kind.item_type.cls
        return tuple(build(item, struct, f"in {key[:-1]} {name}") for item, name in zip(value, names, strict=True))
    if isinstance(kind, types.IntType) and isinstance(value, float) and value.is_integer():
        value = int(value)
    try:
        return msgspec.convert(value, annotation)
    except msgspec.ValidationError as error:
        shown = f'"{value}"' if isinstance(value, str) else str(value)
        raise InputError(
            f"{key} {place} must be {_wanted(kind)}, not {shown[:80]}.{_hint(kind, value)}", key
        ) from error


def _bare(kind: types.Type) -> types.Type:
    """Without its metadata, and without None, which TOML cannot say."""
    if isinstance(kind, types.UnionType):
        return _bare(next(option for option in kind.types if not isinstance(option, types.NoneType)))
    return _bare(kind.type) if isinstance(kind, types.Metadata) else kind


def _wanted(kind: types.Type) -> str:
    match _bare(kind):
        case types.LiteralType(values=values):
            return listing((f'"{value}"' for value in values), most=20, last="or")
        case types.IntType() | types.FloatType() as number:
            bounds = {"above": number.gt, "at least": number.ge, "at most": number.le}
            limits = " and ".join(f"{word} {bound:,}" for word, bound in bounds.items() if bound is not None)
            noun = "a whole number" if isinstance(number, types.IntType) else "a number"
            return f"{noun} that is {limits}" if limits else noun
        case types.BoolType():
            return "true or false"
        case types.VarTupleType(item_type=item):
            return f"a list in [ ], each entry {_wanted(item)}"
        case types.TupleType():
            return 'two names, as ["a", "b"]'
    return "text in quotation marks"


def _hint(kind: types.Type, value: Any) -> str:
    kind = _bare(kind)
    if isinstance(kind, types.VarTupleType) and isinstance(value, list):
        return next(filter(None, (_hint(kind.item_type, entry) for entry in value)), "")
    if isinstance(kind, types.LiteralType) and isinstance(value, str) and value not in kind.values:
        return did_you_mean(value, [str(choice) for choice in kind.values], likeness=0)
    return ""
