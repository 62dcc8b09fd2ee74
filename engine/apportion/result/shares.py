"""Indices whose size says little, as parts of their sum."""

from apportion.result.findings import Index


def shares_of(entries: dict[str, Index]) -> dict[str, Index]:
    whole = sum(index.value or 0.0 for index in entries.values())

    def part(end: float | None) -> float | None:
        return None if end is None or not whole else end / whole

    return {name: Index(part(index.value), part(index.low), part(index.high)) for name, index in entries.items()}
