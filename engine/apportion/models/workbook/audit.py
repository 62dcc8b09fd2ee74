"""All that can be said, before any run, against trusting a recalculation of a workbook."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, islice

from apportion.errors import InputError, Problem
from apportion.models.base import input_labels
from apportion.models.workbook.addresses import Area, Place
from apportion.models.workbook.book import Value, shown
from apportion.models.workbook.calculator import is_known
from apportion.models.workbook.functions import COMPARED
from apportion.models.workbook.labels import moved_to
from apportion.models.workbook.links import Links, Side, cell_problem
from apportion.models.workbook.magnitudes import TINY, tiny_comparison
from apportion.models.workbook.recalculation import Values, agree, departures, recalculate, survey
from apportion.models.workbook.trace import Trace
from apportion.phrases import count, listing
from apportion.study.definition import Study

CHECK_SECONDS = 300.0

_RANDOM = {"RAND", "RANDBETWEEN", "RANDARRAY"}
_SURROUNDINGS = {"NOW", "TODAY", "INFO", "CELL"}
_SEEING_FORMULAS = {"ISFORMULA", "FORMULATEXT"}
_MOST_DOUBTS = 3
_ROUND = {"constant", "discrete", "integer", "binomial", "poisson", "data"}
_REMAINDER = (
    "which gives MOD or QUOTIENT a divisor with decimals. At an exact multiple, as in MOD(2.3,0.1), "
    "Excel may round the other way: work in whole numbers."
)
_REFRESH = (
    "Recalculate the workbook in Excel and save it. "
    "If the difference stays, Apportion calculates that formula differently: write it another way."
)


class Audit:
    def __init__(self, study: Study, links: Links, trace: Trace) -> None:
        self.study, self.links, self.trace, self.book = study, links, trace, trace.book

    def problems(self) -> list[Problem]:
        found = [*self.links.problems, *self.settings(), *self.obstacles(), *self.loops()]
        # A formula that cannot be calculated would only come up a second time, as a difference.
        if len(self.links.problems) == sum(problem.blocking for problem in found):
            found += [*self.recalculated(), *self.doubts()]
        return [*found, *self.moves(), *self.inputs(), *self.outputs()]

    def at(self, place: Place) -> str:
        return self.book.address(place.area)

    def through(self, place: Place, text: str, *, blocking: bool = True) -> Problem:
        """A problem of an output that needs a calculated cell."""
        block = self.book.blocks.get(place)
        anchor = block.area.first if block else place
        verb = "depends" if anchor in self.trace.certain else "may depend, through OFFSET or INDIRECT,"
        row = list(self.links.outputs)[self.trace.target[anchor]]
        return cell_problem(self.study, "outputs", row, f"it {verb} on {self.at(place)}, {text}", blocking=blocking)

    def settings(self) -> Iterator[Problem]:
        if self.book.rounds_as_displayed:
            text = 'The workbook uses "Set precision as displayed". Turn that off in Excel, and use ROUND where needed.'
            yield Problem("model", text, key="file")
        if self.book.macros:
            text = (
                "The workbook holds macros, which are never run. If one of them updates cells when the inputs "
                "change, as Goal Seek does, the results will miss that: replace it with formulas."
            )
            yield Problem("model", text, key="file", blocking=False)

    def faults(self, trace: Trace, place: Place) -> Iterator[str]:
        formula = trace.formulas[place]
        yield from formula.obstacles
        for function in sorted(formula.functions):
            if function in _RANDOM:
                yield f"draws random numbers with {function}. Put a value in its place and make that an input"
            elif function in _SURROUNDINGS:
                yield f"uses {function}, whose value is not set by the cells. Put a value in its place"
            elif not is_known(function):
                origin = "may come from a macro and " if self.book.macros else ""
                yield f"uses {function}, a function that {origin}cannot be calculated here. Write it with others"

    def obstacles(self) -> Iterator[Problem]:
        places: defaultdict[str, list[Place]] = defaultdict(list)
        for place, formula in self.trace.formulas.items():
            # The date in a title block is within reach of any INDIRECT. If it counts, saved values will differ.
            if place in self.trace.certain or formula.obstacles or formula.functions.isdisjoint(_SURROUNDINGS):
                for fault in dict.fromkeys(self.faults(self.trace, place)):
                    places[fault].append(place)
        for fault, (first, *others) in places.items():
            more = f" The same goes for {listing(map(self.at, sorted(others)), 4)}." if others else ""
            yield self.through(first, f"which {fault}.{more}")

    def doubts(self) -> Iterator[Problem]:
        """What may agree with the saved values and still differ from Excel at other inputs."""
        places: dict[str, Place] = {}
        unproven: dict[str, Place] = {}
        for place, formula in self.trace.formulas.items():
            if not self.changed.isdisjoint(formula.reads + formula.may_read):
                for doubt in formula.doubts:
                    places.setdefault(f"which {doubt}.", place)
                if formula.remainders and not self.stepped.isdisjoint(formula.reads):
                    places.setdefault(_REMAINDER, place)
                for function in sorted(formula.functions - COMPARED):
                    unproven.setdefault(function, place)
        if unproven:
            text = (
                f"which uses {next(iter(unproven))}. Formulas with {listing(unproven, 6, 'or')} are checked only at "
                "the saved values: type the inputs of a run or two into Excel, and compare."
            )
            yield self.through(next(iter(unproven.values())), text, blocking=False)
        yield from (self.through(place, text, blocking=False) for text, place in islice(places.items(), _MOST_DOUBTS))

    @cached_property
    def changed(self) -> set[Area]:
        return self.trace.areas_changed_by(self.links.inputs.values())

    def settled(self) -> list[Place]:
        """The formulas that no input changes, and that could be replaced by their values."""
        formulas = self.trace.formulas
        # A spill may grow into cells that seem to be beyond the inputs' reach.
        spills = any(block.kind == "spill" for place, block in self.book.blocks.items() if place in formulas)
        if spills or any(formula.functions & _SEEING_FORMULAS for formula in formulas.values()):
            return []
        plain = ((p, f) for p, f in formulas.items() if not (f.on_arrays or f.lambdas or p in self.book.blocks))
        # A subtotal is left out of other subtotals.
        constant = ((p, f) for p, f in plain if "SUBTOTAL" not in f.functions)
        return [place for place, formula in constant if self.changed.isdisjoint(formula.reads + formula.may_read)]

    @cached_property
    def stepped(self) -> set[Area]:
        """What is changed by inputs that take round values, and so may land exactly on a tie."""
        inputs = self.links.inputs.items()
        return self.trace.areas_changed_by([at for row, at in inputs if self.study.inputs[row].distribution in _ROUND])

    def loops(self) -> Iterator[Problem]:
        if loop := self.trace.loop():
            cells = listing(map(self.at, loop), 5)
            reason = "Iterative calculation cannot be repeated here. " if self.book.iterative else ""
            remedy = "Remove the loop, for instance by writing the iterations out row by row."
            yield self.through(loop[0], f"which is in a circular reference ({cells}). {reason}{remedy}")

    def recalculated(self) -> list[Problem]:
        try:
            values = recalculate(self.trace, self.study.model.timeout or CHECK_SECONDS)
        except InputError as error:
            return [Problem("model", str(error), key="file")]
        found = [*self.differences(values)] or [*self.unreadable(values)] or [*self.results(values)]
        return [*found, *self.unsaved(values), *self.tiny_comparisons(values), *self.differences_elsewhere()]

    def differences(self, values: Values) -> Iterator[Problem]:
        places = [place for place in departures(self.trace, values) if not self.follows_clock(place)]
        ends = chain.from_iterable(area.places() for area in self.links.outputs.values())
        # Round-off alone can still tip an IF.
        places = places or [end for end in ends if end in values and not self.close(end, values[end])]
        if places:
            first, *others = places
            change = f"which is saved as {shown(self.book.value(first))} but recalculates to {shown(values[first])}."
            more = f" Also different: {listing(map(self.at, others), 4)}." if others else ""
            yield self.through(first, f"{change}{more} {_REFRESH}")

    def close(self, place: Place, found: Value) -> bool:
        saved = self.book.value(place)
        return agree(saved, found) or (saved == 0 and isinstance(found, float) and abs(found) < TINY)

    def follows_clock(self, place: Place) -> bool:
        return place in self.trace.formulas and not self.trace.formulas[place].functions.isdisjoint(_SURROUNDINGS)

    def unreadable(self, values: Values) -> Iterator[Problem]:
        """ironcalc's own errors, which Excel never gives and which IFERROR would hide."""
        reasons = {"#CIRC!": "is in a circular reference", "#ERROR!": "cannot be read", "#N/IMPL!": "is not supported"}
        stuck = {place for place in self.trace.formulas if values[place] in reasons}
        for place in sorted(stuck):
            if stuck.isdisjoint(self.trace.precedents(place)):
                yield self.through(place, f"whose formula {reasons[str(values[place])]}. Write it another way.")
                return

    def results(self, values: Values) -> Iterator[Problem]:
        for row, area in self.links.outputs.items():
            held = {place: values.get(place, self.book.value(place)) for place in area.places()}
            if place := next((place for place, value in held.items() if isinstance(value, str)), None):
                text = f"{self.at(place)} now gives {shown(held[place])}, not a number. A run that does so fails."
                yield cell_problem(self.study, "outputs", row, text, blocking=False)

    def unsaved(self, values: Values) -> Iterator[Problem]:
        if values and all(self.book.value(place) in (None, "") for place in values):
            text = (
                "The workbook holds no saved results, so its recalculation cannot be checked against them. "
                "Open it in Excel or LibreOffice and save it."
            )
            yield Problem("model", text, key="file", blocking=False)

    def tiny_comparisons(self, values: Values) -> Iterator[Problem]:
        if place := tiny_comparison(self.trace, values):
            text = "which compares very small numbers. Those within 2e-16 count as equal here: use smaller units."
            yield self.through(place, text, blocking=False)

    def differences_elsewhere(self) -> Iterator[Problem]:
        if not self.links.outputs or not (surveyed := survey(self.book)):
            return
        trace, values = surveyed
        needed = {place for anchor in self.trace.formulas for place in self.trace.filled_by(anchor).places()}
        others = (place for place in departures(trace, values) if place not in needed)
        if places := [place for place in others if place in trace.formulas and not any(self.faults(trace, place))]:
            text = (
                f"Recalculating does not give the saved value in {count(len(places), 'cell')} "
                f"({listing(map(self.at, places), 4)}). No output is affected."
            )
            yield Problem("model", text, key="file", blocking=False)

    def moves(self) -> Iterator[Problem]:
        marks: list[tuple[Side, int, str, Area]] = [
            *(("inputs", row, self.study.inputs[row].name, place.area) for row, place in self.links.inputs.items()),
            *(("outputs", row, self.study.outputs[row].name, area) for row, area in self.links.outputs.items()),
        ]
        for side, row, name, area in marks:
            if moved := moved_to(self.book, area, name):
                text = (
                    f"its cell is {self.book.address(area)}, but that label is now beside {self.book.address(moved)}. "
                    "If rows or columns have moved, give it the new cell."
                )
                yield cell_problem(self.study, side, row, text, blocking=False)

    def inputs(self) -> Iterator[Problem]:
        read = set(chain.from_iterable(self.trace.areas_holding(self.links.inputs.values()).values()))
        labelled = input_labels(self.study)
        complete = self.study.outputs and len(self.links.outputs) == len(self.study.outputs)
        for row, place in self.links.inputs.items():
            notes = []
            if self.book.calculated(place):
                notes.append(f"{self.at(place)} holds a formula. Each run replaces it with the input's value.")
            elif isinstance(held := self.book.value(place), str) and row not in labelled:
                notes.append(f"{self.at(place)} holds {shown(held)}, not a number. Check that it is the right cell.")
            if complete and place not in read:
                notes.append(f"no output depends on {self.at(place)}. Check that it is the right cell.")
            yield from (cell_problem(self.study, "inputs", row, note, blocking=False) for note in notes)

    def outputs(self) -> Iterator[Problem]:
        if not self.study.inputs or len(self.links.inputs) < len(self.study.inputs):
            return
        for row, area in self.links.outputs.items():
            if area not in self.changed:
                text = f"{self.book.address(area)} depends on no input. Check that it is the right cell."
                yield cell_problem(self.study, "outputs", row, text, blocking=False)
