"""Following outputs back through the formulas to every cell that can change them."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from graphlib import CycleError, TopologicalSorter

from apportion.models.workbook.addresses import Area, Place, parse_area, unquote_sheet
from apportion.models.workbook.book import Book, PlaceIndex
from apportion.models.workbook.cancelling import cancelling, tested_references
from apportion.models.workbook.formulas import Formula, prepare
from apportion.models.workbook.tokens import tokenize
from apportion.monitor import checkpoint


class Trace:
    """What some areas depend on, once the formulas in the `inputs` cells are replaced by values.

    formulas: by calculated cell; an array counts as its first cell.
    sources: by area that is read, the calculated cells that fill it.
    target: by calculated cell, the position among `targets` of one that needs it.
    certain: those calculated cells that are needed without going through OFFSET or INDIRECT.
    """

    def __init__(self, book: Book, targets: Collection[Area], inputs: Collection[Place] = ()) -> None:
        self.book = book
        self.formulas: dict[Place, Formula] = {}
        self.sources: dict[Area, list[Place]] = {}
        self.target: dict[Place, int] = {}
        self._calculated = PlaceIndex(filter(book.calculated, {*book.cells, *book.blocks} - set(inputs)))
        for position, area in enumerate(targets):
            self._follow([area], position, guessing=False)
        self.certain = set(self.formulas)
        for place in list(self.formulas):
            self._follow(list(self.formulas[place].may_read), self.target[place], guessing=True)
        self._cancel_round_off()

    def _cancel_round_off(self) -> None:
        areas = [area for place in self.formulas for area in self._tested_by(place)]
        seen: set[Place] = set()
        while areas:
            for place in set(self.sources.get(areas.pop(), ())) - seen:
                seen.add(place)
                formula = self.formulas[place]
                if place not in self.book.blocks and (text := cancelling(tokenize(formula.text))):
                    formula.text = text
                else:
                    areas += formula.reads

    def _tested_by(self, place: Place) -> Iterator[Area]:
        for _, text, sheet in tested_references(tokenize(self.formulas[place].text)):
            index = self.book.sheet_index(unquote_sheet(sheet)) if sheet else place.sheet
            if area := parse_area(index or 0, text):
                yield area

    def _follow(self, areas: list[Area], target: int, *, guessing: bool) -> None:
        while areas:
            area = areas.pop()
            if area in self.sources:
                continue
            checkpoint()
            self.sources[area] = list(dict.fromkeys(map(self._anchor, self._calculated.within(area))))
            for place in self.sources[area]:
                if place not in self.formulas:
                    formula = self.formulas[place] = self._prepare(place)
                    self.target[place] = target
                    areas += formula.reads + formula.may_read if guessing else formula.reads

    def _anchor(self, place: Place) -> Place:
        return self.book.blocks[place].area.first if place in self.book.blocks else place

    def _prepare(self, place: Place) -> Formula:
        block = self.book.blocks.get(place)
        if block and block.kind in ("data table", "pivot table"):
            return Formula("#N/A", obstacles=[f"is part of a {block.kind}. Replace it with ordinary formulas"])
        return prepare(self.book, place) if place in self.book.cells else Formula("#N/A")

    def filled_by(self, place: Place) -> Area:
        return self.book.blocks[place].area if place in self.book.blocks else place.area

    def precedents(self, place: Place) -> Iterator[Place]:
        """The calculated cells that a formula names."""
        for area in self.formulas[place].reads:
            yield from self.sources[area]

    def areas_holding(self, places: Collection[Place]) -> dict[Area, list[Place]]:
        """Of the areas that are read, those that hold any of `places`."""
        index = PlaceIndex(places)
        return {area: held for area in self.sources if (held := list(index.within(area)))}

    def areas_changed_by(self, places: Collection[Place]) -> set[Area]:
        users: defaultdict[Area | Place, list[Area | Place]] = defaultdict(list)
        for area, sources in self.sources.items():
            for place in sources:
                users[place].append(area)
        for place, formula in self.formulas.items():
            for area in formula.reads + formula.may_read:
                users[area].append(place)
        changed: set[Area | Place] = set(self.areas_holding(places))
        waiting = list(changed)
        while waiting:
            fresh = set(users[waiting.pop()]) - changed
            changed |= fresh
            waiting += fresh
        return {node for node in changed if isinstance(node, Area)}

    def loop(self) -> list[Place]:
        """The cells of one circular reference, if there is any."""
        graph: TopologicalSorter[Area | Place] = TopologicalSorter()
        for area, sources in self.sources.items():
            graph.add(area, *sources)
        for place, formula in self.formulas.items():
            graph.add(place, *formula.reads)
        try:
            graph.prepare()
        except CycleError as error:
            return sorted({node for node in error.args[1] if isinstance(node, Place)})
        return []
