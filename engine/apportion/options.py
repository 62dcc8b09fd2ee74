"""Declaring a setting once, so that validation and its form in the window both follow from it."""

from typing import Any

from msgspec import Meta, Struct
from msgspec import inspect as types


def option(title: str, description: str, *, when: dict[str, tuple[str, ...]] | None = None, **bounds: Any) -> Meta:
    """`when` maps sibling keys to the values under which this setting applies; `bounds` are msgspec's (ge, le...)."""
    return Meta(title=title, description=description, extra={"when": when or {}}, **bounds)


def conditions(struct: type[Struct]) -> dict[str, dict[str, tuple[str, ...]]]:
    """The `when` of each setting of `struct`."""
    info = types.type_info(struct)
    assert isinstance(info, types.StructType)
    found = {}
    for field in info.fields:
        choices = field.type.types if isinstance(field.type, types.UnionType) else (field.type,)
        extras = [choice.extra for choice in choices if isinstance(choice, types.Metadata) and choice.extra]
        found[field.name] = extras[0]["when"] if extras else {}
    return found
