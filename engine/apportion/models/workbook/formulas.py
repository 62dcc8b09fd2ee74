"""One formula made ready for ironcalc, with what it reads and what stands in its way.

ironcalc knows neither names that hold a constant, a formula or a relative reference, nor references across several
sheets. So all names, table columns and such references are written out here as plain ranges.
"""

import re
from dataclasses import dataclass, field

from apportion.models.workbook.addresses import (
    Area,
    Place,
    parse_area,
    quote_sheet,
    shift_range,
    unquote_sheet,
)
from apportion.models.workbook.book import Book
from apportion.models.workbook.brackets import KEPT_BRACKET, fragile_brackets, has_operator
from apportion.models.workbook.functions import CHOOSING
from apportion.models.workbook.lookups import LOOKUPS, find_keys, search_doubt
from apportion.models.workbook.offsets import offset_reach
from apportion.models.workbook.repairs import needs_arrays, repaired
from apportion.models.workbook.returns import rival_rates
from apportion.models.workbook.tokens import Token, plain_name, table_area, tokenize

MAX_TOKENS = 50_000
MAX_NESTING = 128

# These use where their first argument is, not what it holds.
_POSITIONAL = {"ROW", "COLUMN", "ROWS", "COLUMNS", "OFFSET"}
# Excel evaluates their arguments as arrays even in an ordinary formula; ironcalc does only in an array formula.
_ON_ARRAYS = {"SUMPRODUCT", "MMULT"}
_OPERANDS = {"range", "name", "table", "call"}


@dataclass
class Formula:
    """`may_read` bounds what OFFSET and INDIRECT can reach. Obstacles and doubts complete "B2, which ..."."""

    text: str = ""
    reads: list[Area] = field(default_factory=list)
    may_read: list[Area] = field(default_factory=list)
    functions: set[str] = field(default_factory=set)
    lambdas: dict[str, str] = field(default_factory=dict)
    obstacles: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    # Those that IRR is given, and that have one rate of return as they are saved.
    cash_flows: list[Area] = field(default_factory=list)
    remainders: bool = False
    compares: bool = False
    on_arrays: bool = False


@dataclass
class _Call:
    """An open bracket, and the pieces of each argument so far: an area for a reference, else its text."""

    function: str
    start: int = 0
    kept: bool = False
    arguments: list[list[Area | str]] = field(default_factory=lambda: [[]])
    # By argument, the position of its last piece in the whole formula.
    positions: dict[int, int] = field(default_factory=dict)

    @property
    def texts(self) -> list[str]:
        return ["".join(map(str, argument)) for argument in self.arguments]

    def area(self, argument: int) -> Area | None:
        """The range that an argument is, if it is nothing else."""
        pieces = self.arguments[argument] if argument < len(self.arguments) else []
        return pieces[0] if len(pieces) == 1 and isinstance(pieces[0], Area) else None


def prepare(book: Book, place: Place) -> Formula:
    cell = book.cells[place]
    origin = cell.written_at or place
    writer = _Writer(book, place)
    writer.write(cell.formula or "", place.row - origin.row, place.column - origin.column)
    return writer.finish()


class _Writer:
    def __init__(self, book: Book, place: Place) -> None:
        self.book, self.place = book, place
        self.formula = Formula()
        self.pieces: list[str] = []
        self.calls = [_Call("")]
        self.open_names: list[str] = []
        self.budget = MAX_TOKENS

    def finish(self) -> Formula:
        formula, text = self.formula, "".join(self.pieces)
        due = len(self.calls) == 1 and not formula.obstacles and (formula.functions or ":" in text or "&" in text)
        formula.text = repaired(text, self.place, array=self.place in self.book.blocks) if due else text
        formula.on_arrays |= bool(formula.functions & _ON_ARRAYS) or needs_arrays(formula.text)
        return formula

    def refuse(self, obstacle: str) -> None:
        self.formula.obstacles.append(obstacle)
        self.emit("#NAME?")

    def emit(self, text: str, meaning: Area | None = None) -> None:
        call = self.calls[-1]
        call.positions[len(call.arguments) - 1] = len(self.pieces)
        call.arguments[-1].append(meaning or text)
        self.pieces.append(text)

    def write(self, text: str, rows: int, columns: int) -> None:
        tokens = tokenize(text)
        self.budget -= len(tokens)
        fragile = fragile_brackets(tokens)
        for position, token in enumerate(tokens):
            if self.budget < 0 or len(self.calls) + len(self.open_names) > MAX_NESTING:
                self.refuse("is too long or too deeply nested. Split it over several cells")
                return
            if token.sheet and "[" in token.sheet:
                self.refuse("reads another workbook. Copy those cells into this one, or break the link")
            elif token.kind == "range":
                self.write_range(token, shift_range(token.text, rows, columns))
            elif token.kind == "space":
                self.check_gap(tokens[max(position - 1, 0)], tokens[min(position + 1, len(tokens) - 1)])
            elif position in fragile:
                self.open_kept()
            else:
                self.write_token(token)

    def open_kept(self) -> None:
        self.emit(KEPT_BRACKET)
        self.calls.append(_Call("(", kept=True))

    def check_gap(self, before: Token, after: Token) -> None:
        if after.kind in _OPERANDS and (before.kind in _OPERANDS - {"call"} or before.text == ")"):
            self.refuse("intersects two ranges with a space. Refer to the cell itself")

    def write_token(self, token: Token) -> None:
        if token.kind == "name":
            self.write_name(token)
        elif token.kind == "table":
            self.write_table(token.text)
        elif token.kind == "call":
            self.write_call(token.text)
        elif token.kind == "sign":
            self.write_sign(token.text)
        else:
            self.emit("#REF!" if token.text.startswith("#REF!") else token.text)

    def write_sign(self, sign: str) -> None:
        call = self.calls[-1]
        if sign in "({":
            self.emit(sign)
            self.calls.append(_Call(sign))
        elif sign in ")}" and len(self.calls) > 1:
            self.pieces.append(sign)
            self.close(self.calls.pop())
        elif sign in ")}":
            self.refuse("closes a bracket that was never opened. Type it again")
        elif sign == "," and call.function not in ("", "("):
            self.pieces.append(sign)
            call.arguments.append([])
        elif sign == ",":
            self.refuse("joins ranges with a comma. Give them as separate arguments")
        elif sign == ":":
            self.refuse("builds a range with a colon from names or functions. Use a plain range, or OFFSET")
        else:
            self.formula.compares |= sign in "<=>"
            self.emit(sign)

    def write_range(self, token: Token, text: str) -> None:
        ends = [self.book.sheet_index(name) for name in unquote_sheet(token.sheet).split(":")] if token.sheet else []
        sheets = [end for end in ends if end is not None] or [self.place.sheet]
        area = parse_area(0, text)
        if None in ends or area is None:
            self.emit("#REF!")
            return
        for sheet in range(min(sheets), max(sheets) + 1):
            if sheet > min(sheets):
                self.write_sign(",")
            self.write_area(area._replace(sheet=sheet), text)

    def write_area(self, area: Area, text: str) -> None:
        call = self.calls[-1]
        if call.function not in _POSITIONAL or len(call.arguments) > 1:
            self.formula.reads.append(area)
        # In SUM(IF(c, A1:A3, B1:B3)) the IF hands on a whole range.
        chosen = call.function in CHOOSING and len(call.arguments) > 1 and len(self.calls) > 2
        kept = call.function == "(" and any(outer.kept for outer in self.calls)
        self.formula.on_arrays |= area.size > 1 and (chosen or kept)
        self.emit(self.prefix(area) + text, area)

    def prefix(self, area: Area) -> str:
        return "" if area.sheet == self.place.sheet else f"{quote_sheet(self.book.sheets[area.sheet].name)}!"

    def write_table(self, text: str) -> None:
        name, _, selector = text[:-1].partition("[")
        around = (table for table in self.book.tables.values() if table.area.holds(self.place))
        table = self.book.tables.get(name.casefold()) if name else next(around, None)
        area = table and table_area(table, selector, self.place)
        if area:
            self.write_area(area, area.a1)
        else:
            self.refuse(f"refers to {text}, which is in no table of this workbook. Use a plain range")

    def write_name(self, token: Token) -> None:
        name = token.text
        sheet = self.book.sheet_index(unquote_sheet(token.sheet)) if token.sheet else self.place.sheet
        definition = self.book.definition(name, sheet)
        if name.upper() in ("TRUE", "FALSE") or name.lower().startswith("_xlpm."):
            self.emit(name)
        elif definition is None and name.casefold() in self.book.tables:
            self.write_table(f"{name}[]")
        elif definition is None:
            self.refuse(f'uses the name "{name}", which the workbook does not define. Define it, or refer to a cell')
        elif name.casefold() in self.open_names:
            self.refuse(f'uses the name "{name}", which is defined by itself. Remove that loop')
        else:
            self.write_definition(name, definition)

    def write_definition(self, name: str, definition: str) -> None:
        bracketed = has_operator(tokenize(definition))
        self.open_names.append(name.casefold())
        if bracketed:
            self.open_kept()
        # A relative reference in a name is stored as seen from A1.
        self.write(definition, self.place.row - 1, self.place.column - 1)
        if bracketed:
            self.write_sign(")")
        self.open_names.pop()

    def write_call(self, name: str) -> None:
        function = plain_name(name).upper()
        definition = self.book.definition(name, self.place.sheet) or ""
        if plain_name(definition).upper().startswith("LAMBDA("):
            self.define_lambda(name, definition)
        elif not name.lower().startswith("_xlpm."):
            self.formula.functions.add(function)
        self.emit(f"{name}(")
        self.calls.append(_Call(function, len(self.pieces) - 1))

    def define_lambda(self, name: str, definition: str) -> None:
        """A named function may call itself, so it keeps its name. Its body belongs to no sheet."""
        if name.casefold() not in self.formula.lambdas:
            self.formula.lambdas[name.casefold()] = ""
            body = _Writer(self.book, Place(-1, 1, 1))
            body.formula = self.formula
            body.write(definition, 0, 0)
            self.formula.lambdas[name.casefold()] = "".join(body.pieces)

    def close(self, call: _Call) -> None:
        everywhere = [Area(sheet) for sheet in range(len(self.book.sheets))]
        first = call.arguments[0]
        if call.function == "OFFSET":
            base = call.area(0)
            self.formula.may_read += [offset_reach(base, call.texts[1:])] if base else everywhere
        elif call.function == "INDIRECT":
            spelled = self.spelled_area(first) if len(call.arguments) == 1 else None
            self.formula.may_read += [spelled] if spelled else everywhere
        elif call.function in ("SUMIF", "AVERAGEIF"):
            if (tested := call.area(0)) and (summed := call.area(2)) and tested.size != summed.size:
                self.formula.obstacles.append(f"gives {call.function} ranges of two sizes. Make them the same size")
        elif call.function in LOOKUPS:
            self.narrow_lookup(call)
        elif call.function == "IRR":
            self.note_cash_flow(call.area(0))
        elif call.function in ("MOD", "QUOTIENT"):
            divisor = call.area(1)
            saved = str(self.book.value(divisor.first)) if divisor else call.texts[-1]
            self.formula.remainders |= not re.fullmatch(r"-?[0-9]+(\.0)?", saved)

    def note_cash_flow(self, flow: Area | None) -> None:
        if flow and not rival_rates(map(self.book.value, sorted(self.book.filled.within(flow)))):
            self.formula.cash_flows.append(flow)
        else:
            doubt = "uses IRR on a cash flow that may have several rates of return. Excel may find another: use NPV"
            self.formula.doubts.append(doubt)

    def narrow_lookup(self, call: _Call) -> None:
        searched = call.area(1)
        self.formula.doubts += search_doubt(self.book, call.function, call.texts, searched)
        if not searched or not (keys := find_keys(self.book, call.function, call.texts, searched)):
            return
        with_results = call.function in ("LOOKUP", "XLOOKUP") and len(call.arguments) > 2
        results = call.area(2) if with_results else None
        if keys.gaps or (with_results and not (results and keys.runs_along(results))):
            where = self.book.address(searched)
            self.formula.obstacles.append(f"searches {where}, which has empty cells or text. Give only its values")
            return
        for argument, area in ((1, searched), (2, results)):
            if area:
                cut = keys.cut(area)
                self.pieces[call.positions[argument]] = self.prefix(cut) + cut.a1
                self.formula.reads[self.formula.reads.index(area)] = cut
        if call.function in ("MATCH", "XMATCH") and keys.skipped:
            self.pieces[call.start] = f"({self.pieces[call.start]}"
            self.pieces[-1] += f"+{keys.skipped})"

    def spelled_area(self, pieces: list[Area | str]) -> Area | None:
        """The range in INDIRECT("Sheet1!B2")."""
        if len(pieces) != 1 or not isinstance(pieces[0], str) or not pieces[0].startswith('"'):
            return None
        text = pieces[0][1:-1]
        return self.book.named_area(text) if "!" in text else parse_area(self.place.sheet, text)
