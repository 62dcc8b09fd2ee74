"""The order that each measure puts the inputs in, side by side."""

import numpy as np

from apportion.phrases import listing
from apportion.result.catalogue import INDICES, MEASURES, ranked
from apportion.result.findings import Index, OutputResult
from apportion.result.result import Result
from apportion_desktop.charts.card import ChartCard
from apportion_desktop.charts.ranks import RankChart
from apportion_desktop.document import Document
from apportion_desktop.results.entries import without_fixed
from apportion_desktop.results.page import ResultPage, chart_and_table
from apportion_desktop.results.table import ResultTable
from apportion_desktop.results.views import layout_of, page_title


def ranking_keys(result: Result, found: OutputResult) -> dict[str, str]:
    """By measure, the index that ranks the inputs, where it is defined."""
    keys = {measure: layout_of(measure, dependent=result.dependent).order for measure in MEASURES}
    return {
        measure: key
        for measure, key in keys.items()
        if any(index.value is not None for index in found.indices.get(key, {}).values())
    }


def _ranks(entries: dict[str, Index], key: str) -> dict[str, int]:
    """Values that the measure's own table shows as equal share a rank, so that round-off orders nothing."""
    sizes = {name: abs(index.value) for name, index in entries.items() if index.value is not None}
    unit = 1.0 if INDICES[key].share else max(sizes.values(), default=0.0) or 1.0
    sizes = {name: round(size / unit, 3) for name, size in sizes.items()}
    falling = sorted(sizes.values(), reverse=True)
    return {name: falling.index(size) + 1 for name, size in sizes.items()}


class RankingsPage(ResultPage):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        name = self.tr("Rank by each measure")
        self.chart, self.table = RankChart(name), ResultTable(name)
        self.table.chosen.connect(self.chart.choose)
        self.chart.picked.connect(self.table.choose)
        card = ChartCard(self.chart)
        card.set_title(name, follows_table=True)
        self.lay_out(chart_and_table(card, self.table, most=0.36))

    def fill(self) -> None:
        keys = ranking_keys(self.result, self.found)
        inputs = set(without_fixed(self.result, [item.name for item in self.result.inputs]))
        entries = {
            key: {name: index for name, index in self.found.indices[key].items() if name in inputs}
            for key in keys.values()
        }
        ranks = [_ranks(entries[key], key) for key in keys.values()]
        names = list(dict.fromkeys(name for each in entries.values() for name in ranked(each)))
        titles = [page_title(measure) for measure in keys]
        about = self.tr(
            "Each measure asks a different question, so an input that all of them rank high is important beyond doubt. "
            "Joined dots share a rank, and nearly equal inputs swap places by chance."
        )
        # A measure that is undefined for the leading input has no say in who leads.
        voting = {title: each for title, each in zip(titles, ranks, strict=True) if names[0] in each}
        partial = [title for title, each in zip(titles, ranks, strict=True) if len(each) < len(names)]
        note = self.tr("Some inputs have no value by {0}, and the ranks there count the others only.")
        headline = self._agreement(voting, everyone=len(voting) == len(ranks))
        self.lead_with(headline, about, [note.format(listing(partial))] if partial else [])
        rows = [[each.get(name) for each in ranks] for name in names]
        self.table.set_rows([self.tr("Input"), *titles], [[name, *row] for name, row in zip(names, rows, strict=True)])
        columns = [(title, INDICES[key].colour) for title, key in zip(titles, keys.values(), strict=True)]
        self.chart.show_ranks(names, columns, np.array(rows, dtype=float))

    def _agreement(self, ranks: dict[str, dict[str, int]], *, everyone: bool) -> str:
        leaders = {title: [name for name, rank in each.items() if rank == 1] for title, each in ranks.items()}
        first, *others = leaders.values()
        if common := [name for name in first if all(name in names for names in others)]:
            text = (
                self.tr("Every measure puts {0} first.")
                if everyone
                else self.tr("Every measure that has a value for it puts {0} first.")
            )
            return text.format(listing(common, most=3))
        backers: dict[str, list[str]] = {}
        for title, names in leaders.items():
            backers.setdefault(listing(names, most=2), []).append(title)
        parts = (self.tr("{0} by {1}").format(name, listing(measures)) for name, measures in backers.items())
        return self.tr("First place goes to {0}.").format("; ".join(parts))
