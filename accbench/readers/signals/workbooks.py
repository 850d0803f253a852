"""Reads Excel workbooks as tables."""

from __future__ import annotations

import datetime
import itertools
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from accbench.core.errors import DataError
from accbench.readers.signals.cells import decimal_mark, filled_width, is_number
from accbench.readers.signals.limits import blaming_the_file
from accbench.readers.signals.rows import HEAD_ROWS, SEARCHED_ROWS, first_sample, read_rows
from accbench.readers.signals.types import Batch, Notes, Table

_BATCH_ROWS = 1 << 16
_SHEET_ROWS = 1 << 20


@contextmanager
def sheets(path: Path) -> Iterator[dict[str, Iterator[list[str]]]]:
    """Each sheet's rows as text, by its name."""
    import openpyxl

    def rows(sheet: Any) -> Iterator[list[str]]:
        sheet.reset_dimensions()
        found = itertools.islice(sheet.iter_rows(values_only=True), _SHEET_ROWS)
        while True:
            with blaming_the_file():
                block = [[_text(value) for value in row] for row in itertools.islice(found, 256)]
            if not block:
                return
            yield from block

    with path.open("rb") as stream:
        with blaming_the_file():
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        yield {sheet.title: rows(sheet) for sheet in visible}


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime.timedelta):
        return repr(value.total_seconds())
    return "" if value is None else str(value).strip()


def workbook_table(book: dict[str, Iterator[list[str]]], least: int, notes: Notes) -> Table:
    """The first sheet with samples, or the one named after the accelerometer."""
    tables = {}
    for name in sorted(book, key=lambda name: not re.match(r"(?!.*linear).*acc", name, re.I)):
        rows = list(itertools.islice(book[name], SEARCHED_ROWS + HEAD_ROWS))
        if any(sum(map(is_number, row)) >= least for row in rows):
            tables[name] = rows
    if not tables:
        raise DataError("No sheet has rows of numbers. It needs a row a sample, a column an axis.")
    name = next((name for name in tables if len(tables[name]) > 20), next(iter(tables)))
    if len(tables) > 1:
        said = f"Only the sheet '{name}' was read. Save another as CSV to read that one."
        notes.guess(said, risky=True)
    rows = tables[name]
    start = first_sample(rows, least)
    head = [row for row in rows[start : start + HEAD_ROWS] if any(map(is_number, row))]
    decimal = decimal_mark(head[:50])
    width = max(map(filled_width, rows))

    def batches(numbers: Sequence[int], texts: Sequence[int]) -> Iterator[Batch]:
        padded = (row + [""] * (width - len(row)) for row in itertools.chain(rows, book[name]))
        numbered = itertools.islice(enumerate(padded, 1), start, None)
        while block := list(itertools.islice(numbered, _BATCH_ROWS)):
            yield read_rows(block, numbers, texts, 1 << 20, decimal, notes)

    return Table(rows[:start], head, decimal, batches)
