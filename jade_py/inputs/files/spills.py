"""A number with an unquoted comma in it, which fills two cells and pushes the rest of its row along.

`Row.check_width` catches a row that then overflows. These are the rows that land in a column of notes, or in one that
was left empty.
"""

import re
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

from jade_py.inputs.files.numerals import is_number
from jade_py.inputs.files.table import Row, Table

_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}(\.\d+)?")
_DECIMALS = re.compile(r"[+-]?\d+,\d+")
_PADDED = re.compile(r".*,0\d\d(\.\d+)?")  # nobody writes 000 or 050 as a number of its own
_NEVER_SPLIT = ("YEAR", "WEEK")


class Spill(NamedTuple):
    row: Row
    message: str
    is_certain: bool


def spills(table: Table, unread: Collection[int] = (), optional: Collection[int] = ()) -> Iterator[Spill]:
    """`unread` are the columns that are ignored besides notes, and `optional` those that may be empty."""
    if table.delimiter != ",":
        return
    sinks = table.notes | {column for column in unread if not _holds_numbers(table, column)}
    if not sinks and not optional:
        return
    is_regular = 2 * sum(row.width > table.width for row in table.rows) <= len(table.rows) + 1
    skipped = {table.position(column) for column in _NEVER_SPLIT} | table.notes | set(unread)
    for row in table.rows:
        sunk = [column for column in sinks if is_number(row.cell(column))]
        is_wider = bool(optional) and is_regular and row.width > table.width
        if not sunk and not optional:
            continue
        pairs = [(at, ",".join(pair)) for at, pair in enumerate(pairwise(row.cells)) if at not in skipped]
        for at, joined in reversed(pairs):
            reaches_a_sink = any(at < column for column in sunk)
            is_thousands = bool(_THOUSANDS.fullmatch(joined))
            is_padded = is_thousands and bool(_PADDED.fullmatch(joined))
            if is_padded or ((reaches_a_sink or is_wider) and _DECIMALS.fullmatch(joined.partition(".")[0])):
                message = (
                    f"{table.label(at)} is read as {row.cells[at]} and {table.label(at + 1)} as {row.cells[at + 1]}; "
                    f"if {joined} is one number, write it without a comma"
                )
                yield Spill(row, message, is_certain=is_padded and reaches_a_sink)
                break


def _holds_numbers(table: Table, column: int) -> bool:
    return len(table.rows) > 1 and all(is_number(row.cell(column)) for row in table.rows)
