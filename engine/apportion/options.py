"""Declaring a setting once, so that validation and its form in the window both follow from it."""

from typing import Any

from msgspec import Meta


def option(title: str, description: str, *, when: dict[str, tuple[str, ...]] | None = None, **bounds: Any) -> Meta:
    """`when` maps sibling keys to the values under which this setting applies; `bounds` are msgspec's (ge, le...)."""
    return Meta(title=title, description=description, extra={"when": when or {}}, **bounds)
