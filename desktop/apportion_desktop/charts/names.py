"""Fitting users' names into the room there is, without making two of them look alike."""

from collections.abc import Sequence
from functools import lru_cache

from PySide6.QtCore import Qt
from PySide6.QtGui import QFont, QFontMetricsF

_Cut = Qt.TextElideMode
_JOINS = (" & ", " × ")


def elided(text: str, metrics: QFontMetricsF, width: float, where: _Cut = _Cut.ElideMiddle) -> str:
    """One line of at most `width` pixels. Long names tend to differ at their ends, so the middle goes."""
    return metrics.elidedText(" ".join(text.split()), where, width + 0.5)


def short_names(names: Sequence[str], font: QFont, width: float, *, two_lines: bool = False) -> dict[str, str]:
    """By name, a label of at most `width` pixels."""
    return _short_names(tuple(names), QFont(font), int(width), two_lines)


@lru_cache(maxsize=32)
def _short_names(names: tuple[str, ...], font: QFont, width: int, two_lines: bool) -> dict[str, str]:
    metrics = QFontMetricsF(font)
    if two_lines:
        labels = {name: _on_two_lines(name, metrics, width) for name in names}
        if len(set(labels.values())) == len(labels):
            return labels
    return _apart(list(dict.fromkeys(names)), 0, metrics, width)


def _on_two_lines(name: str, metrics: QFontMetricsF, width: int) -> str:
    spaces = [at for at, letter in enumerate(name) if letter == " "]
    if not spaces or metrics.horizontalAdvance(name) <= width:
        return elided(name, metrics, width)
    if " & " in name:
        first, _, rest = name.partition(" & ")
        return f"{elided(first, metrics, width)}\n{elided(f'& {rest}', metrics, width)}"
    at = min(spaces, key=lambda space: abs(2 * space - len(name)))
    return f"{elided(name[:at], metrics, width, _Cut.ElideRight)}\n{elided(name[at:], metrics, width, _Cut.ElideLeft)}"


def _cut(name: str, metrics: QFontMetricsF, width: int) -> str:
    """Each member of a set or product is cut by itself: the start of one and the end of another would name a third."""
    join = next((join for join in _JOINS if join in name), None)
    if join is None or metrics.horizontalAdvance(name) <= width:
        return elided(name, metrics, width)
    parts, labels = name.split(join), {}
    room = width - (len(parts) - 1) * metrics.horizontalAdvance(join)
    for done, at in enumerate(sorted(range(len(parts)), key=lambda at: len(parts[at]))):
        labels[at] = elided(parts[at], metrics, room / (len(parts) - done)) or "…"
        room -= metrics.horizontalAdvance(labels[at])
    return elided(join.join(labels[at] for at in range(len(parts))), metrics, width)


def _apart(names: list[str], start: int, metrics: QFontMetricsF, width: int) -> dict[str, str]:
    """Names that would get one label begin instead with the word in which they first differ."""
    labels = {
        name: elided(f"…{name[start:]}", metrics, width) if start else _cut(name, metrics, width) for name in names
    }
    alike: dict[str, list[str]] = {}
    for name, label in labels.items():
        alike.setdefault(label, []).append(name)
    for group in (group for group in alike.values() if len(group) > 1):
        differ = (at for at, letters in enumerate(zip(*group, strict=False)) if len(set(letters)) > 1)
        shared = next(differ, min(map(len, group)))
        later = [at for at in (group[0].rfind(" ", 0, shared) + 1, shared) if at > start]
        labels |= _apart(group, later[0], metrics, width) if later else {}
    return labels
