import numpy as np
import pytest
from msgspec.structs import replace
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel, QStackedWidget

from apportion.errors import Notice
from apportion.result.catalogue import MEASURES
from apportion.result.findings import Index
from apportion_desktop.charts.marks import Columns, Line, Points, Rule, Traces
from apportion_desktop.results import convergence
from apportion_desktop.results.catalogue import pages_for
from apportion_desktop.results.compare import ComparePage
from apportion_desktop.results.run_rows import RunRows
from apportion_desktop.results.table import ResultTable
from apportion_desktop.widgets.table import DataTable
from support.sheets import click_cell, copied
from support.window import choose, click, settle, type_into, until_stopped, wait_until

X1, X2, X3 = "<b>x</b>", "=1+1", "σ 载荷"


def marks(chart, kind):
    return [mark for mark in chart.marks if isinstance(mark, kind)]


def cells(table, column):
    return [table.cell(row, column) for row in range(table.model().rowCount())]


def click_tab(bar, title):
    (position,) = (each for each in range(bar.count()) if bar.tabText(each) == title)
    QTest.mouseClick(bar, Qt.MouseButton.LeftButton, pos=bar.tabRect(position).center())


def test_each_page_serves_every_output_that_has_it_and_fits_a_small_screen(qtbot, make_document, result):
    """As in the window, one page of each kind shows one output after another."""
    stack, pages, document = QStackedWidget(), {}, make_document()
    qtbot.addWidget(stack)
    stack.resize(1110, 600)
    stack.show()
    for found in map(result, ("sum", "odd", "correlated")):
        for output in found.outputs:
            for info in pages_for(found, output):
                if info.key not in pages:
                    stack.addWidget(pages.setdefault(info.key, info.factory(document)))
                page = pages[info.key]
                stack.setCurrentWidget(page)
                page.show_result(found, output)
                if info.key != "convergence":
                    settle()
                page.grab()
                assert page.headline.text().endswith("."), (output, info.key)
                assert stack.size().toTuple() == (1110, 600), (output, info.key)
    assert all(label.textFormat() == Qt.TextFormat.PlainText for label in stack.findChildren(QLabel))
    assert len(pages) == 17


def test_no_heading_of_the_sobol_table_is_cut(show):
    page = show("sum", "sobol")
    header = page.table.horizontalHeader()
    assert header.textElideMode() == Qt.TextElideMode.ElideNone
    for column in range(header.count()):
        lines = header.model().headerData(column, Qt.Orientation.Horizontal).splitlines()
        assert max(map(header.fontMetrics().horizontalAdvance, lines)) < header.sectionSize(column) - 12


def test_every_index_of_a_result_is_in_some_table(show, result):
    every, seen = result("every"), set()
    for key in (*MEASURES, "interactions"):
        page = show("every", key)
        for tab in range(page.tabs.count() if key in MEASURES else 1):
            if tab:
                click_tab(page.tabs, page.tabs.tabText(tab))
            seen |= {cell for column in range(page.table.model().columnCount()) for cell in cells(page.table, column)}
    missing = {
        (whose, key)
        for whose, indices in (("y", every.outputs["y"].indices), ("all", every.generalized))
        for key, entries in indices.items()
        if any(not {index.value, index.low, index.high} - {None} <= seen for index in entries.values())
    }
    assert not missing


def test_the_pages_follow_what_was_found(result):
    def keys(name, output):
        return [info.key for info in pages_for(result(name), output)]

    assert [key for key in keys("sum", "y") if key in MEASURES] == ["sobol", "dgsm", "cvm", "delta", "src"]
    assert keys("odd", "flat") == ["summary", "outputs", "record"]
    assert "curve" in keys("odd", "wave") and "effects" not in keys("odd", "wave")
    assert "rankings" not in keys("odd", "noise")


def test_the_summary_offers_to_fix_inputs_and_to_add_runs(show, qtbot):
    page = show("sum", "summary")
    assert page.headline.text().startswith(X2) and page.verdict.text().startswith("Reliable")
    assert list(page.chart.names) == [X2, X1, X3] and X3 in page.sentences["fixable"].text()
    with qtbot.waitSignal(page.document.more_runs_requested) as asked:
        click(page.more_button)
    assert page.more_button.text() == f"Add {asked.args[0]} runs"
    click(page.fix_button)
    assert page.document.study.inputs[2].distribution == "constant" and not page.fix_button.isVisible()
    assert not page.more_button.isVisible(), "the result is out of date"
    page.document.undo_stack.undo()
    page.document.busy = True
    assert page.fix_button.isVisible() and not page.fix_button.isEnabled()


@pytest.mark.parametrize("output", ["noise", "flat"])
def test_the_summary_ranks_nothing_that_is_not_known(show, output):
    page = show("odd", "summary", output)
    assert not page.chart.isVisible() and not page.fix_button.isVisible()
    assert page.verdict.text().startswith("Unreliable" if output == "noise" else "Constant")


def test_the_summary_shows_the_warnings_of_its_own_output(show, result):
    page = show("odd", "summary", "product")
    notices = (Notice("a", "For all."), Notice("b", "For noise.", "noise"), Notice("c", "Own.", "product"))
    page.show_result(replace(result("odd"), warnings=notices), "product")
    assert [banner.text() for banner in page.warnings if banner.text()] == ["For all.", "Own."]


def test_sobol_bars_table_and_groups(show):
    page = show("sum", "sobol")
    assert list(page.chart.names) == cells(page.table, 0) == [X2, X1, X3]
    assert page.chart.series[0].values == pytest.approx([0.8, 0.2, 0], abs=1e-6)
    assert [label for _, label in page.chart.x_axis.shown] == ["0", "0.2", "0.4", "0.6", "0.8"]
    assert not page.table.horizontalScrollBar().isVisible()
    header = page.table.horizontalHeader()
    for _ in range(2):
        QTest.mouseClick(header.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(header.sectionPosition(1) + 20, 9))
        order = cells(page.table, 1)
        assert order == sorted(order, reverse=header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder)
    click_cell(page.table, cells(page.table, 0).index(X2), 0)
    assert copied() == "'=1+1\n"
    click(page.card.table_button)
    assert QGuiApplication.clipboard().text().startswith("Input\tFirst order\t95 % low\t95 % high\tTotal\t")
    click_tab(page.tabs, "Groups")
    assert page.table.cell(cells(page.table, 0).index("g"), 1) == pytest.approx(0.2)


def test_several_outputs_together_and_correlated_inputs_are_labelled(show, result):
    page = show("odd", "sobol", "product")
    click_tab(page.tabs, "All outputs together")
    assert "noise is unreliable" in page.headline.text()
    assert dict(zip(page.chart.names, page.chart.series[1].values, strict=True)) == {
        name: index.value for name, index in result("odd").generalized["sobol_total"].items() if name != "k"
    }
    page = show("correlated", "sobol")
    assert all("Kucherenko" in bars.name for bars in page.chart.series) and "correlated" in page.explanation.text()


def test_all_outputs_stand_side_by_side_and_only_trusted_ones_are_coloured(show):
    page = show("odd", "outputs", "noise")
    assert cells(page.overview, 1) == ["Reliable", "Reliable", "Constant", "Unreliable", "Reliable"]
    assert list(page.chart.columns) == ["product", "labelled", "wave"] and "flat and noise" in page.notes.text()
    by_input = dict(zip(page.chart.names, page.chart.values[:, :2].tolist(), strict=True))
    assert by_input["d"] == pytest.approx([1, 1 / 28], abs=1e-6)
    assert by_input["wood"] == pytest.approx([0, 27 / 28], abs=1e-6)
    assert page.chart.describe(page.chart.pixel(1, page.chart.names.index("wood"))) == "wood in labelled\n0.9643"
    click_tab(page.tabs.tabBar(), "Indices")
    click(page.tabs.copy_button)
    assert QGuiApplication.clipboard().text().startswith("Input\tproduct\tlabelled\twave\n")


def test_the_chart_of_an_unreliable_result_says_so_wherever_it_is_copied(show, result):
    page = show("odd", "sobol", "noise")
    assert page.chart.caption.startswith("Unreliable result.") and all(bars.faint for bars in page.chart.series)
    page.show_result(result("odd"), "product")
    assert page.chart.caption == "Sobol': product" and not any(bars.faint for bars in page.chart.series)
    click_tab(page.tabs, "All outputs together")
    assert page.chart.caption.startswith("Unreliable result.")


def test_the_summary_is_copied_with_its_verdict(show):
    page = show("sum", "summary")
    click(page.copy_button)
    assert sorted(QGuiApplication.clipboard().text().splitlines()) == sorted(filter(None, page.found.summary.values()))


def test_a_figure_with_no_room_is_rounded_and_never_cut(qtbot):
    table = ResultTable("Figures")
    qtbot.addWidget(table)
    table.set_rows(["Value"], [[-1.2345e-10]])
    index, advance = table.model().index(0, 0), table.fontMetrics().horizontalAdvance
    assert [table.fitted(index, advance(text)) for text in ("-1.23e-10", "-1e-10", "-1e")] == [
        "-1.23e-10",
        "-1e-10",
        "###",
    ]


def test_the_heat_map_finds_pairs_whose_names_hold_a_colon(show):
    chart = show("odd", "interactions", "product").chart
    row, column = chart.names.index("a/b:c[1]"), chart.names.index("d")
    assert chart.values[row, column] == chart.values[column, row] == pytest.approx(1)
    assert chart.describe(chart.pixel(column, row)) == "a/b:c[1] with d\n1"


def test_the_dgsm_bound_stands_against_the_total_and_is_undefined_for_labels(show):
    bound, total = show("sum", "dgsm").chart.series
    assert bound.values == pytest.approx(12 / np.pi**2 * total.values, abs=1e-6)
    page = show("odd", "dgsm", "labelled")
    assert "k" in cells(page.table, 0) and "k" not in page.chart.names
    at = list(page.chart.names).index("wood")
    assert page.chart.series[0].texts[at] == "–" and page.notes.isVisible()
    assert page.table.cell(cells(page.table, 0).index("wood"), 1) is None


def test_cvm_shows_shares_and_the_curves_of_the_chosen_input(show, result):
    page = show("sum", "cvm")
    for row, name in enumerate((X2, X1)):
        click_cell(page.table, row, 1)
        drawn = [line.y for line in marks(page.curves, Line)]
        assert np.array_equal(drawn[:-1], result("sum").outputs["y"].conditionals[name].conditional)
    QTest.mouseClick(page.chart.viewport(), Qt.MouseButton.LeftButton, pos=page.chart.pixel(0.1, 0).toPoint())
    assert page.table.currentIndex().row() == 0 and page.curves.caption == f"With {X2} (<i>m</i>) held"
    click_tab(page.tabs, "Relative CVM")
    assert page.chart.series[0].values.sum() == pytest.approx(1) and page.headline.text().startswith(X2)
    click_tab(page.tabs, "Sets of inputs")
    assert page.chart.names[0] == f"{X1} & {X2}" and (page.table.cell(0, 0), page.table.cell(0, 1)) == (X1, X2)
    assert f"{X1} and {X2} together" in page.headline.text() and not page.curves.isVisible()


def test_a_measure_that_is_undefined_for_the_leader_does_not_name_another(show):
    page = show("odd", "rankings", "labelled")
    assert page.headline.text() == "Every measure that has a value for it puts wood first."
    assert "no value by DGSM" in page.notes.text()


def test_rankings_agree_on_a_sum(show):
    page = show("sum", "rankings")
    assert page.headline.text() == f"Every measure puts {X2} first."
    assert page.chart.ranks.tolist() == [[1] * 5, [2] * 5, [3] * 5]


def test_main_effects_lie_over_the_runs_and_name_labels(show):
    page = show("sum", "effects")
    click_cell(page.table, 1, 0)
    (runs,), (effect,) = marks(page.chart, Points), marks(page.chart, Line)
    assert len(runs.x) == 40 and np.polyfit(effect.x, effect.y, 1)[0] == pytest.approx(6e-10, abs=1e-15)
    assert "1e-9" in [label for _, label in page.chart.y_axis.shown]
    assert page.chart.describe(page.chart.pixel(runs.x[6], runs.y[6])).startswith(f"Run 7\n{X1}: ")
    page = show("odd", "effects", "labelled")
    assert [label for _, label in page.chart.x_axis.shown] == ["<u>oak</u>", "ash"]


def test_the_histogram_changes_colour_at_the_limit(show):
    page = show("sum", "distribution")
    below, above = marks(page.chart, Columns)
    assert below.right[-1] == above.left[0] == marks(page.chart, Rule)[-1].x == 1.6e-9
    figures = dict(zip(cells(page.table, 0), cells(page.table, 1), strict=True))
    assert figures["Probability above the limit"] == pytest.approx(1 / 16, abs=0.002)


def test_indices_along_a_curve_have_a_gap_where_it_does_not_vary(show):
    page = show("odd", "curve", "wave")
    (line,) = (line for line in marks(page.chart, Line) if line.name == "a/b:c[1]")
    assert line.y == pytest.approx([np.nan, 0.8, 0.5, 0.2], abs=1e-6, nan_ok=True)
    assert "wood" not in [line.name for line in marks(page.chart, Line)]
    click_cell(page.table, 0, 3 + page.found.ranking.index("wood"))
    assert marks(page.chart, Line)[-1].name == "wood"
    assert np.array_equal(marks(page.mean_chart, Traces)[0].y, page.result.runs.y["wave"][:30])


def test_the_fit_and_its_convergence(show):
    page = show("sum", "fit")
    (runs,) = marks(page.chart, Points)
    assert runs.y == pytest.approx(runs.x, rel=1e-6, abs=0) and cells(page.terms, 0)[:3] == ["Constant", X2, X1]
    assert sorted(cells(page.misses, 0)) == list(range(1, 41))
    page = show("sum", "convergence")
    leader = marks(page.chart, Line)[0]
    assert (leader.name, leader.x[-1]) == (X2, 40) and leader.y == pytest.approx(0.8, abs=1e-6)


def test_convergence_draws_each_step_as_it_comes_and_fits_none_twice(show, monkeypatch):
    asked, real = [], convergence._next_step

    def next_step(result, output, beyond):
        asked.append(beyond)
        if len(asked) == 3:
            until_stopped()
        return real(result, output, beyond)

    page = show("sum", "convergence")
    whole = marks(page.chart, Line)[0].x.tolist()
    monkeypatch.setattr(convergence, "_next_step", next_step)
    page.show_result(replace(page.result), "y")
    wait_until(lambda: len(asked) == 3)
    assert marks(page.chart, Line)[0].x.tolist() == whole[:2] and "Now fitting" in page.notes.text()
    page.hide()
    page.show()
    settle()
    assert marks(page.chart, Line)[0].x.tolist() == whole and "Now fitting" not in page.notes.text()
    assert asked == [0, whole[0], whole[1], *whole[1:]]


def test_the_fit_page_shows_long_titles_whole_and_a_near_perfect_fit_as_short_of_1(show):
    page = show("sum", "fit")
    title = "Polynomial chaos by least angle regression, 176 terms, fitted to the logarithm, " * 2
    fit = replace(page.found.fit, title=title, q2=0.999997)
    page.show_result(replace(page.result, outputs={"y": replace(page.found, fit=fit)}), "y")
    page.tabs.setCurrentWidget(page.details)
    settle()
    table, metrics = page.details, page.details.fontMetrics()
    assert table.fitted(table.model().index(0, 1), table.columnWidth(1)) == title
    assert (table.rowHeight(0) // metrics.height()) * table.columnWidth(1) >= metrics.horizontalAdvance(title)
    assert not table.horizontalScrollBar().isVisible()
    assert table.cell(1, 1) == "0.9999970" and "0.9999970" in page.card.title.text()


def test_what_if_follows_the_sliders_and_flags_what_the_runs_did_not_cover(show):
    page = show("sum", "what_if")
    assert page.headline.text() == "y is about 1e-9 m at the nominal inputs."
    type_into(page.sliders[X1].field, "0,25")
    QTest.keyClick(page.sliders[X2].slider, Qt.Key.Key_End)
    settle()
    expected = 1e-10 + 6e-10 * (0.25 + 2 * page.sliders[X2].value)
    assert marks(page.chart, Points)[0].y[0] == pytest.approx(expected, rel=1e-6, abs=0)
    assert not page.banner.isVisible()
    type_into(page.sliders[X2].field, "2")
    settle()
    assert "about 2.65e-9 m" in page.headline.text() and "above the limit" in page.headline.text()
    assert page.banner.text().startswith(f"Outside the range of the runs: {X2}")
    click(page.reset_button)
    settle()
    assert page.headline.text().endswith("1e-9 m at the nominal inputs.") and not page.banner.isVisible()


def test_what_if_with_labels_and_on_a_curve(show):
    page = show("odd", "what_if", "labelled")
    assert "k" not in page.sliders
    for key, label, value in ((Qt.Key.Key_End, "ash", 3.5), (Qt.Key.Key_Home, "<u>oak</u>", 0.5)):
        QTest.keyClick(page.sliders["wood"].slider, key)
        settle()
        assert page.sliders["wood"].field.text() == label and f"about {value}" in page.headline.text()
    page = show("odd", "what_if", "wave")
    type_into(page.sliders["d"].field, "0.25")
    settle()
    assert marks(page.chart, Line)[-1].y == pytest.approx([0, 0.3125, 0.75, 2], abs=1e-6)


def test_the_record_holds_inputs_runs_and_study(show, result):
    page = show("odd", "record", "labelled")
    assert cells(page.inputs, 0) == ["a/b:c[1]", "d", "wood", "k"]
    click_tab(page.tabs.tabBar(), "Runs")
    assert set(cells(page.runs, 4)) == {"<u>oak</u>", "ash"}
    assert cells(page.runs, 1) == result("odd").runs.y["labelled"].tolist()
    click_tab(page.tabs.tabBar(), "Study file")
    assert page.study.toPlainText() == result("odd").study_text


@pytest.mark.parametrize("output", ["labelled", "wave"])
def test_the_records_runs_sort_as_any_other_table_does(qtbot, result, output):
    found = result("odd")
    y = found.runs.y["labelled"].copy()
    y[[3, 9]] = np.nan
    runs = replace(found.runs, y=found.runs.y | {"labelled": y}, errors={3: "No licence", 9: "blank"})
    rows = RunRows(replace(found, runs=runs), output)
    headers = list("1234567")
    lazy, plain = DataTable("lazy"), DataTable("plain")
    for table, given in ((lazy, rows), (plain, [[row[at] for at in range(7)] for row in rows])):
        qtbot.addWidget(table)
        table.set_rows(headers, given)
    for column in (1, 4, 6, 2, 0):
        for order in (Qt.SortOrder.AscendingOrder, Qt.SortOrder.DescendingOrder):
            lazy.sortByColumn(column, order)
            plain.sortByColumn(column, order)
            assert cells(lazy, 0) == cells(plain, 0)
    assert cells(lazy, 0) == list(range(40, 0, -1))


def test_kept_results_are_compared_by_any_index(qtbot, make_document, result):
    page = ComparePage(make_document())
    qtbot.addWidget(page)
    page.show()
    page.show_results({"<b>first</b>": result("sum"), "second": result("correlated"), "third": result("odd")}, "y")
    assert [bars.name for bars in page.chart.series] == ["<b>first</b>", "second"]
    assert list(page.chart.names) == [X2, X1, X3, "c", "a", "b"] and np.isnan(page.chart.series[1].values[0])
    assert "no output y: third" in page.notes.text() and "correlated in second" in page.notes.text()
    choose(page.index, "Delta: Delta")
    assert [bars.name for bars in page.chart.series] == ["<b>first</b>"]


def test_inputs_that_are_tied_are_not_said_to_change_places(qtbot, make_document, result):
    def led_by(first, second, gap):
        totals = {first: Index(0.4 + gap, 0.39 + gap, 0.41 + gap), second: Index(0.4, 0.39, 0.41)}
        found = replace(result("sum").outputs["y"], ranking=(first, second), indices={"sobol_total": totals})
        return replace(result("sum"), outputs={"y": found})

    page = ComparePage(make_document())
    qtbot.addWidget(page)
    page.show_results({"1": led_by("a", "b", 0.001), "2": led_by("b", "a", 0.001)}, "y")
    assert page.headline.text() == "First place for y goes to a and b in each of these results."
    page.show_results({"1": led_by("a", "b", 0.1), "2": led_by("b", "a", 0.1)}, "y")
    assert page.headline.text() == "First place for y goes to a in “1”; b in “2”."
    unasked = replace(result("sum"), outputs={"y": replace(result("sum").outputs["y"], indices={})})
    page.show_results({"1": unasked}, "y")
    assert page.headline.text() == f"First place for y goes to {X2} in “1”."
