"""A number or a selector with an unquoted delimiter in it, which fills two cells and pushes its row along.

`Row.check_width` catches a row that then overflows. These are the rows that land in a column of notes, or in one that
was left empty.
"""

import re
from collections.abc import Collection, Iterator
from itertools import pairwise, product
from typing import NamedTuple

from jade_py.inputs.files.numerals import is_number
from jade_py.inputs.files.table import Row, Table

_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}(\.\d+)?")
_DECIMALS = re.compile(r"[+-]?\d+,\d+")
_PADDED_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},0\d\d(\.\d+)?")  # nobody writes 000 or 050 as a number of its own
_YEAR = re.compile(r"(19|20)\d\d")  # a likely note
_NEVER_SPLIT = ("YEAR", "WEEK", "MONTH")


class Spill(NamedTuple):
    row: Row
    message: str
    is_certain: bool


def spills(table: Table, unread: Collection[int] = (), optional: Collection[int] = ()) -> Iterator[Spill]:
    """`unread` are the columns that are ignored besides notes, and `optional` those that may be empty."""
    if not table.delimiter:
        return
    sinks = table.notes | {column for column in unread if not _holds_numbers(table, column)}
    if not (sinks or unread or optional):
        return
    uneven = [row for row in table.rows if row.width != table.width]
    odd_one_out = uneven[0] if optional and len(uneven) == 1 < len(table.rows) else None
    skipped = {table.position(column) for column in _NEVER_SPLIT} | table.notes | set(unread)
    for row in table.rows:
        sunk = [column for column in sinks if is_number(row.cell(column)) and not _YEAR.fullmatch(row.cell(column))]
        # The less a row's shape says, the more its digits must.
        shapes = [_PADDED_THOUSANDS]
        if sunk or (row is odd_one_out and row.width == table.width + 1):
            shapes += [_THOUSANDS, _DECIMALS] if sunk else [_THOUSANDS]
        elif not (optional or unread):
            continue
        pairs = [(at, ",".join(pair)) for at, pair in enumerate(pairwise(row.cells)) if at not in skipped]
        pairs = [(at, joined) for at, joined in reversed(pairs) if not sunk or at < max(sunk)]
        for shape, (at, joined) in product(shapes, pairs if table.delimiter == "," else ()):
            if shape.fullmatch(joined):
                message = (
                    f"{table.label(at)} is read as {row.cells[at]} and {table.label(at + 1)} as {row.cells[at + 1]}; "
                    f"if {joined} is one number, write it without a comma"
                )
                yield Spill(row, message, is_certain=bool(sunk) and shape is _PADDED_THOUSANDS)
                break
        else:
            for column in table.notes.intersection(sunk):
                cause = f"does an earlier cell hold an unquoted {table.delimiter!r}?"
                yield Spill(row, f"{table.label(column)} holds only the number {row.cells[column]}; {cause}", False)


def _holds_numbers(table: Table, column: int) -> bool:
    return all(is_number(row.cell(column)) for row in table.rows)
