"""Reading the engine's `option` declarations."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from msgspec import inspect
from msgspec.structs import replace

from apportion.errors import Section
from apportion.study.definition import Study

SECTIONS: tuple[Section, ...] = ("study", "design", "analysis", "surrogate", "execution")


def _part(study: Study, section: Section) -> Any:
    return study if section == "study" else getattr(study, section)


@dataclass(frozen=True, eq=False)
class Setting:
    """`optional` says that None is allowed, and leaves the choice to the engine."""

    section: Section
    key: str
    title: str
    description: str
    kind: inspect.Type
    optional: bool
    default: Any
    when: dict[str, tuple[str, ...]]

    def value(self, study: Study) -> Any:
        return getattr(_part(study, self.section), self.key)

    def applies(self, study: Study) -> bool:
        for key, wanted in self.when.items():
            value = getattr(_part(study, self.section), key)
            if not set(value if isinstance(value, tuple) else (value,)) & set(wanted):
                return False
        return True

    def assign(self, study: Study, value: Any) -> Study:
        """`study` with this value, and with the default in every setting that it makes pointless."""
        changed = self._set(study, value)
        for other in all_settings():
            if other.applies(study) and not other.applies(changed):
                changed = other._set(changed, other.default)
        return changed

    def _set(self, study: Study, value: Any) -> Study:
        part = replace(_part(study, self.section), **{self.key: value})
        return part if self.section == "study" else replace(study, **{self.section: part})


@cache
def all_settings() -> tuple[Setting, ...]:
    found = []
    for section in SECTIONS:
        struct = inspect.type_info(type(_part(Study(), section)))
        assert isinstance(struct, inspect.StructType)
        for field in struct.fields:
            optional = isinstance(field.type, inspect.UnionType)
            declared = field.type.types[0] if isinstance(field.type, inspect.UnionType) else field.type
            if isinstance(declared, inspect.Metadata) and declared.extra_json_schema and declared.extra:
                title, description = declared.extra_json_schema["title"], declared.extra_json_schema["description"]
                when = declared.extra["when"]
                found.append(
                    Setting(section, field.name, title, description, declared.type, optional, field.default, when)
                )
    return tuple(found)
