"""The hidden sheet on which What-if evaluates its polynomials, one short formula a row.

Each formula is written with its value at the starting inputs.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from apportion.monitor import checkpoint
from apportion.report.cells import Formula, number_text
from apportion.report.page import Page
from apportion.report.styles import NUMBER, TEXT
from apportion.result.findings import InputSummary

if TYPE_CHECKING:
    from apportion.surrogates.expansion import Expansion
    from apportion.surrogates.polynomials import PolynomialBasis

NAME = "What-if terms"
_LINE = TEXT._replace(wrap=False)


class Quantity(NamedTuple):
    """A cell of column B, and its value."""

    row: int
    value: float

    @property
    def cell(self) -> str:
        return f"B{self.row}"

    @property
    def reference(self) -> str:
        return f"'{NAME}'!$B${self.row}"


class Reading(NamedTuple):
    """An input as a number, and whether what was typed can be used. If not, the number is the starting one."""

    number: Quantity
    usable: Quantity
    labels: str | None = None


def literal(value: float) -> str:
    text = number_text(value).upper()
    return f"({text})" if value < 0 else text


class Terms:
    def __init__(self) -> None:
        self.page = Page(NAME, [50, 22, 22], hidden=True)
        self.page.title(
            "The working of What-if", "Orthonormal polynomials of each input, then the terms of each output."
        )
        self.readings: dict[str, Reading] = {}
        self._polynomials: dict[tuple[str, bytes], list[Quantity]] = {}

    def add(self, label: str, formula: str, value: float, constant: float | None = None) -> Quantity:
        """`{c}` in the formula stands for the constant, which gets a cell since a literal keeps only 15 digits."""
        page, row = self.page, self.page.row
        page.put(row, 1, label, _LINE)
        page.put(row, 2, Formula(formula.replace("{c}", f"C{row}"), value), NUMBER)
        if constant is not None:
            page.put(row, 3, constant, NUMBER)
        page.row += 1
        return Quantity(row, value)

    def read(self, item: InputSummary, name: str, *, positive: bool) -> Reading:
        """From the cell called `name`; `positive` if its logarithm is taken."""
        if item.labels:
            self.readings[item.name] = self._read_label(item, name, item.labels)
        else:
            test = f"IF(ISNUMBER({name}),IF({name}>0,1,0),0)" if positive else f"IF(ISNUMBER({name}),1,0)"
            usable = self.add(f"{item.name}: usable", test, 1)
            number = self.add(item.name, f"IF({usable.cell}=1,{name},{{c}})", item.nominal, item.nominal)
            self.readings[item.name] = Reading(number, usable)
        return self.readings[item.name]

    def _read_label(self, item: InputSummary, name: str, labels: tuple[str, ...]) -> Reading:
        first = self.page.row
        for position, label in enumerate(labels):
            # MATCH would ignore letter case and take * and ? for wildcards.
            self.add(
                label, f"IF(IFERROR(EXACT(A{self.page.row},{name}),FALSE),1,0)", position == item.nominal, position
            )
        last = self.page.row - 1
        usable = self.add(f"{item.name}: usable", f"MIN(SUM(B{first}:B{last}),1)", 1)
        number = self.add(item.name, f"SUMPRODUCT(B{first}:B{last},C{first}:C{last})", item.nominal)
        return Reading(number, usable, f"'{NAME}'!$A${first}:$A${last}")

    def evaluate(self, label: str, expansion: "Expansion") -> Quantity:
        checkpoint()
        degrees = expansion.terms.max(axis=0, initial=0).tolist()
        columns = zip(expansion.space.names, expansion.bases, degrees, strict=True)
        factors = [self._basis(name, basis, degree) if degree else [] for name, basis, degree in columns]  # type: ignore[arg-type]
        first, total = self.page.row, 0.0
        for term, coefficient in zip(expansion.terms, expansion.coefficients[:, 0].tolist(), strict=True):
            used = [factors[column][term[column]] for column in np.flatnonzero(term)]
            value = coefficient * math.prod(factor.value for factor in used)
            total += self.add(f"{label}: term", "*".join(["{c}", *(f.cell for f in used)]), value, coefficient).value
        return self.add(label, f"SUM(B{first}:B{self.page.row - 1})" if len(expansion.terms) else "0", total)

    def _basis(self, name: str, basis: "PolynomialBasis", degree: int) -> list[Quantity]:
        """The standardised input, then its polynomials from degree 1. Outputs share them."""
        key = name, np.r_[basis.shift, basis.scale, basis.logarithmic, basis.centres, basis.norms].tobytes()
        x, known = self.readings[name].number, self._polynomials.setdefault(key, [])
        if not known:
            formula = f"({f'LN({x.cell})' if basis.logarithmic else x.cell}-{{c}})/{literal(basis.scale)}"
            known.append(
                self.add(f"{name}: standardised", formula, basis.standardise(np.array([x.value]))[0], basis.shift)
            )
        values = basis.values(np.array([x.value]), degree)[0]
        for k in range(len(known) - 1, degree):
            raised = f"({known[0].cell}-{literal(basis.centres[k])})" + (f"*{known[k].cell}" if k else "")
            if k:
                raised = f"({raised}-{literal(basis.norms[k - 1])}{f'*{known[k - 1].cell}' if k > 1 else ''})"
            known.append(self.add(f"{name}: degree {k + 1}", f"{raised}/{literal(basis.norms[k])}", values[k + 1]))
        return known
