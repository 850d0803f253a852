"""Reads small hand-made tables as text."""

from __future__ import annotations

import csv
import io
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from accbench.core.errors import DataError
from accbench.core.progress import log
from accbench.readers.signals.cells import (
    column_key,
    declared_delimiter,
    filled_width,
    is_number,
    quoted,
)
from accbench.readers.signals.decoding import text_blocks
from accbench.readers.signals.raw_file import RawFile, opened
from accbench.readers.signals.table_reader import check_text, is_workbook
from accbench.readers.signals.types import Notes, ReadOptions
from accbench.readers.signals.workbooks import sheets

if TYPE_CHECKING:
    import pandas as pd

MAX_TABLE_BYTES = 256 << 20
_SEARCHED_ROWS = 50
_SPACE = " \t\n\xa0\u200b\u202f\u3000"

Rows = list[tuple[int, list[str]]]


def read_text_table(
    path: str | os.PathLike[str],
    *,
    expect: Iterable[str] = (),
    header: bool = True,
    encoding: str | None = None,
) -> pd.DataFrame:
    """A CSV, TSV or xlsx table as trimmed strings, indexed by each row's line number.

    Titles above the header, blank rows and empty unnamed columns are left out. `expect` names
    columns that help to find the header; one that is there in another letter case or spacing
    takes the expected spelling, and none is required. With `header=False` every row is kept,
    and the columns are numbered from 0.
    """
    notes = Notes()
    try:
        with opened(Path(path).expanduser(), ReadOptions(encoding=encoding), notes) as file:
            table = small_table(file, expect, header)
    except DataError as error:
        raise DataError(f"Cannot read {path}. {error}") from error
    for warning in notes.all():
        log.warning("%s: %s", path, warning.replace("give --encoding, or ", ""))
    return table


def small_table(file: RawFile, expect: Iterable[str] = (), header: bool = True) -> pd.DataFrame:
    expected = {column_key(name): name for name in expect}
    if is_workbook(file):
        with sheets(file.path) as book:
            readings = [_filled(enumerate(rows, 1)) for rows in book.values()]
        rows = max(readings, key=lambda rows: _fit(rows, expected)[:2], default=[])
    else:
        tables = [name for name in file.names if name.lower().endswith((".csv", ".tsv", ".txt"))]
        if len(tables) == 1 and not file.is_folder:
            file = file.inside(tables[0])
        check_text(file)
        text = _text(text_blocks(file.blocks(), file.options.encoding, file.notes))
        rows = _delimited(text, expected)
    if not rows:
        raise DataError("It is empty.")
    return _with_header(rows, expected) if header else _frame(rows, None)


def _text(blocks: Iterator[bytes]) -> str:
    data = bytearray()
    for block in blocks:
        data += block
        if len(data) > MAX_TABLE_BYTES:
            raise DataError(f"It is over the limit of {MAX_TABLE_BYTES >> 20} MiB for a table.")
    return data.decode()


def _filled(rows: Iterable[tuple[int, list[str]]]) -> Rows:
    trimmed = ((line, [_cleaned(cell) for cell in row]) for line, row in rows)
    return [(line, row) for line, row in trimmed if any(row)]


def _cleaned(cell: str) -> str:
    return cell.strip(_SPACE).replace("\xa0", " ")


def _parsed(text: str, delimiter: str) -> Rows:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    try:
        for row in reader:
            rows.append((line, row))
            line = reader.line_num + 1
    except csv.Error as error:
        raise DataError(f"Line {line} has a quotation mark that is never closed.") from error
    return _filled(rows)


def _delimited(text: str, expected: dict[str, str]) -> Rows:
    first, _, rest = text.partition("\n")
    declared = declared_delimiter(first)
    text = f"\n{rest}" if declared else text
    delimiters = [declared] if declared and declared not in '"\n' and declared in rest else []
    delimiters += ["\t", ";", ",", "|"]
    start = text[: 1 << 16]
    delimiter = max(delimiters, key=lambda mark: _fit(_parsed(start, mark), expected))
    named, _, alike = _fit(_parsed(start, delimiter), expected)
    spaced, _, alike_by_space = _fit(_parsed(start, " "), expected)
    # Names of two words fit the space too, but then a real delimiter parts the rows as evenly.
    if spaced > max(1, named) and alike < alike_by_space:
        delimiter = " "
    rows = _parsed(text, delimiter)
    if text.count('"') % 2 and rows and "\n" in rows[-1][1][-1]:
        raise DataError(f"Line {rows[-1][0]} has a quotation mark that is never closed.")
    return rows


def _matches(row: list[str], expected: dict[str, str]) -> int:
    return len(expected.keys() & set(map(column_key, row)))


def _fit(rows: Rows, expected: dict[str, str]) -> tuple[int, bool, int]:
    """How many expected names one row has, and how many rows have the same width above one."""
    widths = Counter(len(row) for _, row in rows if len(row) > 1)
    named = max((_matches(row, expected) for _, row in rows[:_SEARCHED_ROWS]), default=0)
    return named, bool(rows), max(widths.values(), default=0)


def _with_header(rows: Rows, expected: dict[str, str]) -> pd.DataFrame:
    top = [row for _, row in rows[:_SEARCHED_ROWS]]
    at = max(range(len(top)), key=lambda index: _matches(top[index], expected))
    if not _matches(top[at], expected):
        counts = [sum(map(bool, row)) for row in top]
        usual = Counter(reversed(counts)).most_common(1)[0][0]
        full = (n for n, count in enumerate(counts) if count >= max(usual - 1, min(usual, 2)))
        at = next((n for n in full if not top[n][0].startswith("# ")), 0)
    names = [expected.get(column_key(name), name) for name in top[at]]
    body = [
        (line, row)
        for line, row in rows[at + 1 :]
        if not (row[0].startswith("#") and filled_width(row) == 1 < len(names)) and row != top[at]
    ]
    for line, row in body:
        if filled_width(row) > len(names):
            cure = "Quote any cell that holds the delimiter"
            if is_number(row[len(names)]):
                cure += ", such as a number with a decimal comma"
            raise DataError(
                f"Line {line} has more cells than the header, from {quoted(row[len(names)])} on. "
                f"{cure}."
            )
    if twice := [name for name, count in Counter(names).items() if name and count > 1]:
        raise DataError(f"The header has {quoted(twice[0])} twice. Rename one of them.")
    return _frame(body, names)


def _frame(rows: Rows, names: list[str] | None) -> pd.DataFrame:
    # Imported late, since reading a sensor file does not need it.
    import pandas as pd

    width = max(filled_width(row) for _, row in rows) if names is None else len(names)
    cells = [(row + [""] * width)[:width] for _, row in rows]
    lines = pd.Index([line for line, _ in rows], name="line", dtype="int64")
    table = pd.DataFrame(cells, index=lines, columns=range(width), dtype=str)
    if names is None:
        return table
    kept = [at for at, name in enumerate(names) if name or (table[at] != "").any()]
    return table[kept].set_axis([names[at] or f"column {at + 1}" for at in kept], axis=1)
