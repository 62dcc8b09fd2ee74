"""The things an x-y chart can show. A colour is `#rrggbb` or a role of the theme; a named mark enters the legend."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainterPath
from PySide6.QtWidgets import QGraphicsItem, QGraphicsPathItem

from apportion.arrays import Floats
from apportion_desktop.charts.legend import Key, ink
from apportion_desktop.charts.scale import SPAN, Scale

# More points than this are drawn as a picture of their density, in which a lone point still shows.
_MOST_SYMBOLS = 2000
_DENSITY_CELLS = 160


class Mark(ABC):
    @abstractmethod
    def reach(self) -> tuple[ArrayLike, ArrayLike]:
        """The x and the y values that the axes must hold."""

    @abstractmethod
    def items(self, x: Scale, y: Scale) -> list[QGraphicsItem]: ...

    def key(self) -> Key | None:
        return None


@dataclass(frozen=True)
class Line(Mark):
    """`band` is the lower and upper edge of a shaded interval. NaN leaves a gap."""

    x: Floats
    y: Floats
    colour: str
    name: str = ""
    band: tuple[Floats, Floats] | None = None
    dashed: bool = False
    filled: bool = False
    dotted: bool = False
    width: float = 2.0

    def reach(self) -> tuple[ArrayLike, ArrayLike]:
        return self.x, np.concatenate([self.y, *(self.band or ())])

    def key(self) -> Key | None:
        return Key(self.name, self.colour, "dash" if self.dashed else "line") if self.name else None

    def items(self, x: Scale, y: Scale) -> list[QGraphicsItem]:
        across, up = x.place(self.x), y.place(self.y)
        band = (np.zeros_like(self.y), self.y) if self.filled else self.band
        items = [] if band is None else [_shade(across, y.place(band[0]), y.place(band[1]), self.colour)]
        style = Qt.PenStyle.DashLine if self.dashed else Qt.PenStyle.SolidLine
        pen = pg.mkPen(ink(self.colour), width=self.width, style=style)
        curve = pg.PlotCurveItem(across, up, pen=pen, connect="finite", antialias=True)
        return [*items, curve, *(_symbols(across, up, self.colour, 7, 1.0) if self.dotted else [])]


@dataclass(frozen=True)
class Traces(Mark):
    """Many faint lines over one `x`, as a background. `y` is (lines, points)."""

    x: Floats
    y: Floats
    name: str

    def reach(self) -> tuple[ArrayLike, ArrayLike]:
        return self.x, self.y

    def key(self) -> Key | None:
        return Key(self.name, "disabled", "line")

    def items(self, x: Scale, y: Scale) -> list[QGraphicsItem]:
        # A gap after each line makes all of them one item.
        across = np.tile(np.append(self.x, np.nan), len(self.y))
        up = np.pad(self.y, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
        pen = pg.mkPen(ink("disabled", 0.6))
        return [pg.PlotCurveItem(x.place(across), y.place(up), pen=pen, connect="finite", antialias=True)]


@dataclass(frozen=True)
class Points(Mark):
    """`label` names the point at an index, for its hover text."""

    x: Floats
    y: Floats
    colour: str
    name: str = ""
    label: Callable[[int], str] | None = None
    size: int = 7
    opacity: float = 0.7

    def reach(self) -> tuple[ArrayLike, ArrayLike]:
        return self.x, self.y

    def key(self) -> Key | None:
        return Key(self.name, self.colour, "dot") if self.name else None

    def items(self, x: Scale, y: Scale) -> list[QGraphicsItem]:
        across, up = x.place(self.x), y.place(self.y)
        if len(across) > _MOST_SYMBOLS:
            return [_density(across, up, self.colour)]
        return _symbols(across, up, self.colour, self.size if len(across) <= 300 else 4, self.opacity)


@dataclass(frozen=True)
class Columns(Mark):
    """A histogram's bars, or with gaps between them the probabilities of separate values."""

    left: Floats
    right: Floats
    heights: Floats
    colour: str
    name: str = ""
    label: Callable[[int], str] | None = None
    opacity: float = 0.85

    def reach(self) -> tuple[ArrayLike, ArrayLike]:
        return np.concatenate([self.left, self.right]), np.append(self.heights, 0.0)

    def key(self) -> Key | None:
        return Key(self.name, self.colour) if self.name else None

    def items(self, x: Scale, y: Scale) -> list[QGraphicsItem]:
        if not len(self.heights):
            return []
        pen = pg.mkPen(ink("surface") if len(self.heights) <= 80 else ink(self.colour, self.opacity))
        brush, floor = ink(self.colour, self.opacity), y.place(np.zeros_like(self.heights))
        left, right = x.place(self.left), x.place(self.right)
        return [pg.BarGraphItem(x0=left, x1=right, y0=floor, y1=y.place(self.heights), brush=brush, pen=pen)]


@dataclass(frozen=True)
class Rule(Mark):
    """A vertical line at `x`, with its label above the plot."""

    x: float
    label: str
    colour: str = "muted"
    dashed: bool = True

    def reach(self) -> tuple[ArrayLike, ArrayLike]:
        return [self.x], []

    def items(self, x: Scale, y: Scale) -> list[QGraphicsItem]:
        pen = pg.mkPen(ink(self.colour), style=Qt.PenStyle.DashLine if self.dashed else Qt.PenStyle.SolidLine)
        return [pg.PlotCurveItem(x.place([self.x, self.x]), np.array([0.0, SPAN]), pen=pen)]


def _symbols(across: Floats, up: Floats, colour: str, size: int, opacity: float) -> list[QGraphicsItem]:
    known = np.isfinite(across) & np.isfinite(up)
    return [pg.ScatterPlotItem(across[known], up[known], size=size, pen=None, brush=ink(colour, opacity))]


def _shade(across: Floats, low: Floats, high: Floats, colour: str) -> QGraphicsItem:
    path = QPainterPath()
    known = np.flatnonzero(np.isfinite(low) & np.isfinite(high))
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        if len(run) > 1:
            path.addPath(pg.arrayToQPath(np.r_[across[run], across[run][::-1]], np.r_[low[run], high[run][::-1]]))
    item = QGraphicsPathItem(path)
    item.setPen(pg.mkPen(None))
    item.setBrush(ink(colour, 0.2))
    return item


def _density(across: Floats, up: Floats, colour: str) -> QGraphicsItem:
    inside = (across >= 0) & (across < SPAN) & (up >= 0) & (up < SPAN)
    columns, rows = ((values[inside] * (_DENSITY_CELLS / SPAN)).astype(int) for values in (across, up))
    counts = np.bincount(rows * _DENSITY_CELLS + columns, minlength=_DENSITY_CELLS**2).reshape(_DENSITY_CELLS, -1)
    pixels = np.empty((*counts.shape, 4), dtype=np.uint8)
    shade = ink(colour)
    pixels[..., :3] = shade.red(), shade.green(), shade.blue()
    pixels[..., 3] = np.where(counts, 70 + 170 * np.log1p(counts) / np.log1p(max(counts.max(), 1)), 0)
    image = pg.ImageItem(pixels, axisOrder="row-major", levels=(0, 255))
    image.setRect(QRectF(0, 0, SPAN, SPAN))
    return image
