"""Reads Excel workbooks and Parquet files as tables."""

from __future__ import annotations

import datetime
import itertools
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from accbench.core.errors import AccbenchError, DataError
from accbench.readers.signals.cells import decimal_mark, filled_width, is_number, number
from accbench.readers.signals.opening import MAX_SAMPLES, check_expansion, damaged
from accbench.readers.signals.rows import HEAD_ROWS, SEARCHED_ROWS, first_sample, read_rows
from accbench.readers.signals.types import Batch, Notes, Table

_BATCH_ROWS = 1 << 16
_SHEET_ROWS = 1 << 20


@contextmanager
def _blaming_the_file() -> Iterator[None]:
    """These libraries meet damage with exceptions of every type."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except AccbenchError:
        raise
    except Exception as error:
        raise damaged(error) from error


@contextmanager
def sheets(path: Path) -> Iterator[dict[str, Iterator[list[str]]]]:
    """Each sheet's rows as text, by its name."""
    import openpyxl

    def rows(sheet: Any) -> Iterator[list[str]]:
        sheet.reset_dimensions()
        found = itertools.islice(sheet.iter_rows(values_only=True), _SHEET_ROWS)
        while True:
            with _blaming_the_file():
                block = [[_text(value) for value in row] for row in itertools.islice(found, 256)]
            if not block:
                return
            yield from block

    with path.open("rb") as stream:
        with _blaming_the_file():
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
        notes.warn(f"Only the sheet '{name}' was read. Save another as CSV to read that one.")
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


@contextmanager
def parquet_table(path: Path) -> Iterator[Table]:
    from pyarrow import parquet

    with _blaming_the_file():
        file = parquet.ParquetFile(path, buffer_size=1 << 20, pre_buffer=False)

    def batches(numbers: Sequence[int], texts: Sequence[int]) -> Iterator[Batch]:
        wanted = [names[at] for at in (*numbers, *texts)]
        with _blaming_the_file():
            found = file.iter_batches(_BATCH_ROWS, columns=wanted, use_threads=False)
        while True:
            with _blaming_the_file():
                if (rows := next(found, None)) is None:
                    return
                batch: Batch = {at: _numbers(rows[names[at]]) for at in numbers}
                batch |= {at: _strings(rows[names[at]]) for at in texts}
            yield batch

    with file:
        with _blaming_the_file():
            names, about = file.schema_arrow.names, file.metadata
            groups = [about.row_group(index) for index in range(about.num_row_groups)]
            if about.num_rows > MAX_SAMPLES:
                raise DataError(f"It has over the limit of {MAX_SAMPLES:,} samples. Split it.")
            unpacked = max(sum(group.total_byte_size for group in groups), about.num_rows)
            check_expansion(unpacked, path.stat().st_size)
            first = next(file.iter_batches(HEAD_ROWS, use_threads=False), None)
            if first is None or not len(first):
                raise DataError("It has no rows.")
            cells = [_strings(values).to_pylist() for values in first.columns]
        yield Table([names], [list(row) for row in zip(*cells, strict=True)], ".", batches)


def _numbers(values: pa.Array) -> np.ndarray:
    if pa.types.is_duration(values.type):
        return values.cast(pa.duration("ns")).cast(pa.int64()).to_numpy(zero_copy_only=False) / 1e9
    try:
        return values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    except pa.ArrowException:
        return np.array([number(cell) for cell in _strings(values).to_pylist()], dtype=np.float64)


def _strings(values: pa.Array) -> pa.Array:
    if pa.types.is_duration(values.type):
        values = pa.array(_numbers(values))
    if pa.types.is_nested(values.type) or pa.types.is_binary(values.type):
        return pa.array([""] * len(values), pa.string())
    return values.cast(pa.string()).fill_null("")
