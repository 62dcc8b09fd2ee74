from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QFontMetricsF, QGuiApplication, QImage, QMouseEvent, QPainter, QTextDocumentFragment
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QToolTip

from apportion.result.catalogue import BLUE
from apportion_desktop import theme
from apportion_desktop.charts.bars import BarChart, Bars
from apportion_desktop.charts.card import ChartCard
from apportion_desktop.charts.marks import Line, Points
from apportion_desktop.charts.names import short_names
from apportion_desktop.charts.scale import Scale, extent
from apportion_desktop.charts.xy import XYChart, x_scale, y_scale
from support.window import click, settle


def framed(qtbot, chart):
    card = ChartCard(chart, "A <title> & more")
    qtbot.addWidget(card)
    card.resize(540, 480)
    card.show()
    settle()
    return card


def bar_chart(names, values):
    chart, values = BarChart("Bars"), np.array(values, dtype=float)
    chart.show_bars(names, [Bars("Total", BLUE, values, values - 0.01, values + 0.01, [f"{v:.3f}" for v in values])])
    return chart


def colour_at(chart, x, y):
    return chart.grab().toImage().pixelColor(chart.pixel(x, y).toPoint())


@given(st.floats(-9, 9), st.floats(-9, 1), st.integers(-20, 15), st.integers(2, 8))
@example(-1.2421875, -1.0625, 0, 2)
def test_every_tick_reads_as_its_own_value(start, log_width, exponent, most):
    low, width = start * 10.0**exponent, 10.0 ** (log_width + exponent)
    ticks = Scale(low, low + width).ticks(most)
    assert 2 <= len(ticks) <= max(most + 1, 4)
    for value, label in ticks:
        assert float(label) == pytest.approx(value, rel=0, abs=1e-4 * width)


def test_ticks_of_known_ranges():
    assert [label for _, label in Scale(1e-10, 2e-9).ticks(5)] == ["5e-10", "1e-9", "1.5e-9", "2e-9"]
    assert [label for _, label in Scale(0, 2e11).ticks(4)] == ["0", "5e10", "1e11", "1.5e11", "2e11"]
    assert [label for _, label in Scale(1e8, 1e8 + 2).ticks(2)] == ["100000000", "100000001", "100000002"]
    assert extent([[5.0, 5.0], [np.nan, np.inf]]) == (4.5, 5.5)


@pytest.mark.parametrize("size", [1e-19, 1e-10, 2e11])
def test_a_line_is_drawn_where_its_values_lie_at_any_size(qtbot, size):
    chart, x = XYChart("Line"), size * np.linspace(1, 20, 20)
    marks = [Line(x, 3 * x, BLUE, width=4)]
    chart.plot(marks, x_scale(marks, "<b>x</b>"), y_scale(marks, "y"))
    _card = framed(qtbot, chart)
    assert colour_at(chart, 7.3 * size, 21.9 * size).name() == BLUE.lower()
    assert colour_at(chart, 7.3 * size, 33 * size).name() == "#ffffff"


def test_a_lone_point_among_100000_still_shows_and_is_named_on_hover(qtbot):
    x, y = np.random.default_rng(0).normal(size=(2, 100_000))
    x[77], y[77] = 9.3, -8.7
    chart, marks = XYChart("Runs"), [Points(x, y, BLUE, label=lambda at: f"Run {at + 1}")]
    chart.plot(marks, x_scale(marks, "x"), y_scale(marks, "y"))
    _card = framed(qtbot, chart)
    image, at = chart.grab().toImage(), chart.pixel(9.3, -8.7).toPoint()
    assert min(image.pixelColor(at.x() + i, at.y() + j).red() for i in (-1, 0, 1) for j in (-1, 0, 1)) < 200
    assert chart.describe(at.toPointF()) == "Run 78\nx: 9.3\ny: -8.7"


def test_100_long_names_each_get_a_readable_row(qtbot):
    names = [f"Young's modulus of the upper flange of girder, segment no {row:02d}" for row in range(100)]
    chart = bar_chart(names, np.linspace(0.9, 0.1, 100))
    card = framed(qtbot, chart)
    labels = [label for _, label in chart.y_axis.shown]
    assert len(set(labels)) == 100 and card.height() == 480 and chart.plot_area.width() > 200
    rows = [chart.pixel(0, row).y() for row in range(100)]
    assert min(below - above for above, below in pairwise(rows)) >= chart.fontMetrics().height()
    assert rows[-1] < chart.height() and colour_at(chart, 0.05, 99).name() == BLUE.lower()


@pytest.mark.parametrize("width", [110, 200])
@pytest.mark.parametrize("two_lines", [False, True])
def test_names_that_differ_only_in_the_middle_are_not_shortened_alike(qapp, width, two_lines):
    parts = [(side, end) for side in ("upper", "lower") for end in "AB"]
    names = [f"Measured thickness of the {side} flange of the girder at support {end}" for side, end in parts]
    names += [f"thickness_of_the_plate_no_{k}_of_the_second_girder_from_left" for k in range(3)]
    labels = short_names(names, qapp.font(), width, two_lines=two_lines)
    assert len(set(labels.values())) == len(names)
    lines = [line for label in labels.values() for line in label.splitlines()]
    assert max(map(QFontMetricsF(qapp.font()).horizontalAdvance, lines)) <= width + 1


@pytest.mark.parametrize("join", [" & ", " × "])
def test_a_pair_of_long_names_is_not_shortened_to_look_like_one(qapp, join):
    pair = f"Young's modulus of the upper flange, segment 1{join}Thickness of the corroded web plate, bay 2"
    label = short_names([pair], qapp.font(), 240)[pair]
    assert [(part[:3], part[-1]) for part in label.split(join)] == [("You", "1"), ("Thi", "2")]
    assert QFontMetricsF(qapp.font()).horizontalAdvance(label) <= 241


def test_a_long_name_stays_whole_on_two_lines_where_the_rows_allow(qtbot):
    name = "Young's modulus of the upper flange, segment 1"
    chart = bar_chart([name, "z"], [0.8, 0.2])
    _card = framed(qtbot, chart)
    assert chart.y_axis.shown[0][1].splitlines() == ["Young's modulus of the", "upper flange, segment 1"]


def test_hovering_shows_names_as_plain_text(qtbot):
    chart = bar_chart(["<b>x</b> & <img src=a>", "z"], [0.8, 0.2])
    _card = framed(qtbot, chart)
    # QTest would move the real pointer, and the event would arrive later, or not at all if it is already there.
    at, none = chart.pixel(0.4, 0), Qt.MouseButton.NoButton
    move = QMouseEvent(QEvent.Type.MouseMove, at, chart.mapToGlobal(at), none, none, Qt.KeyboardModifier.NoModifier)
    QGuiApplication.sendEvent(chart.viewport(), move)
    shown = QTextDocumentFragment.fromHtml(QToolTip.text()).toPlainText()
    assert shown == "<b>x</b> & <img src=a>\nTotal: 0.8  (95 %: 0.79 to 0.81)"
    QToolTip.hideText()


def test_a_chosen_row_is_scrolled_into_view(qtbot):
    chart = bar_chart([f"x{row}" for row in range(100)], np.linspace(0.9, 0.1, 100))
    _card = framed(qtbot, chart)
    row = chart.pixel(0.1, 90).toPoint()
    assert not chart.viewport().visibleRegion().contains(row)
    chart.choose("x90")
    assert chart.viewport().visibleRegion().contains(row)


def test_a_chart_follows_the_theme(qtbot):
    chart = bar_chart(["a", "b"], [0.8, 0.2])
    _card = framed(qtbot, chart)
    theme.apply_theme("dark")
    assert colour_at(chart, 0.53, 1).name() == theme.DARK.surface.lower()


def test_copying_and_saving_give_the_same_picture(qtbot, answers, tmp_path):
    chart = bar_chart(["<b>x</b>", "σ"], [0.8, 0.2])
    card = framed(qtbot, chart)
    click(card.copy_button)
    picture = QGuiApplication.clipboard().image()
    answers.files += [tmp_path / "a.png", tmp_path / "a", tmp_path / "missing" / "a.png"]
    for action in (1, 2, 1):
        chart.actions()[action].trigger()
    assert "Could not write" in answers.messages[0]
    saved = QImage(str(tmp_path / "a.png"))
    assert saved.size() == picture.size() and saved.width() == 2 * chart.width()
    texts = {"".join(each.itertext()).strip() for each in ElementTree.parse(tmp_path / "a.svg").iterfind(".//{*}text")}
    assert {"<b>x</b>", "σ", "0.800", "0.4", "A <title> & more"} <= texts
    drawn = QImage(saved.size(), saved.format())
    drawn.fill(Qt.GlobalColor.black)
    with QPainter(drawn) as painter:
        QSvgRenderer(str(tmp_path / "a.svg")).render(painter)
    first, second = (np.frombuffer(image.constBits(), np.uint8).astype(int) for image in (saved, drawn))
    assert np.abs(first - second).mean() < 4 < np.abs(first - 255).mean()
