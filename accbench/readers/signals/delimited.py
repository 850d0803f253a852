"""Reads delimited text: whole blocks with Arrow, and line by line where a block is untidy."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from accbench.core.errors import DataError
from accbench.readers.signals.cells import (
    DELIMITERS,
    decimal_mark,
    declared_delimiter,
    is_number,
    number,
    quoted,
    split,
)
from accbench.readers.signals.rows import HEAD_ROWS, SEARCHED_ROWS, SUMMARY, first_sample, read_rows
from accbench.readers.signals.types import Batch, Notes, Table

_MOST_COLUMNS = 2000
_TIDY_PIECE_BYTES = 1 << 16
_SUMMARY_LINE = re.compile(f'\n"?{SUMMARY}'.encode())
_HEADER_LINES = 30


def delimited_table(blocks: Iterator[bytes], least: int, notes: Notes) -> Table:
    first = next(blocks, b"") + next(blocks, b"")
    raw = first.split(b"\n", SEARCHED_ROWS + HEAD_ROWS)[: SEARCHED_ROWS + HEAD_ROWS]
    lines = [line.decode() for line in raw]
    if re.match(r'\s*(\[\s*)?\{\s*"|\s*<[?!a-zA-Z]', first[:200].decode(errors="ignore")):
        raise DataError("It is JSON, XML or a web page. Export the table as CSV.")
    delimiter = _delimiter(lines, least)
    if max(line.count(delimiter) for line in lines) > _MOST_COLUMNS and delimiter != " ":
        raise DataError(f"It has over {_MOST_COLUMNS} columns. Export it with a row a sample.")
    _join_wrapped_names(lines, delimiter)
    rows = _split_head(lines, delimiter, least)
    start = first_sample(rows, least)
    head = [row for row in rows[start : start + HEAD_ROWS] if any(map(is_number, row))]
    width = Counter(map(len, head)).most_common(1)[0][0]
    decimal = decimal_mark(head[:30])
    body = first[sum(len(line) + 1 for line in raw[:start]) :]

    def batches(numbers: Sequence[int], texts: Sequence[int]) -> Iterator[Batch]:
        def read(block: bytes, line: int, count: int) -> Iterator[Batch]:
            batch = _tidy(block, count, numbers, texts, width, delimiter, decimal)
            middle = block.find(b"\n", len(block) // 2, -1) + 1
            if batch is not None:
                yield batch
            elif len(block) > _TIDY_PIECE_BYTES and middle:
                # Halving keeps one bad line from slowing down the thousands around it.
                before = block.count(b"\n", 0, middle)
                yield from read(block[:middle], line, before)
                yield from read(block[middle:], line + before, count - before)
            else:
                cells = (split(text, delimiter) for text in block.decode().split("\n"))
                yield read_rows(enumerate(cells, line), numbers, texts, width, decimal, notes)

        line = start + 1
        for block in itertools.chain([body], blocks):
            count = int(np.count_nonzero(np.frombuffer(block, np.uint8) == 10))
            whole, _, last = (b"", b"", b"") if block.endswith(b"\n") else block.rpartition(b"\n")
            if last.strip():
                if _is_cut(split(last.decode(), delimiter), head, numbers, width):
                    notes.warn(
                        f"The last row is truncated and was left out: line {line + count}, "
                        f"{quoted(last.decode())}."
                    )
                    block = whole + b"\n"
                else:
                    block, count = block + b"\n", count + 1
            yield from read(block, line, count)
            line += count

    return Table(rows[:start], head, decimal, batches)


def _delimiter(lines: Sequence[str], least: int) -> str:
    """The one that turns the largest share of the cells into numbers."""
    sample = [line[:2000] for line in lines if line.strip()][-12:]
    declared = next(filter(None, map(declared_delimiter, lines[:3])), None)

    def score(delimiter: str) -> float:
        total = 0.0
        for line in sample:
            cells = [cell for cell in split(line, delimiter) if cell]
            numbers = sum(map(is_number, cells))
            if numbers >= least:
                total += 1 + numbers / len(cells) + (len(cells) > 1)
        # A space also splits dates and labels, so it has to win clearly.
        return total * (0.7 if delimiter == " " else 1)

    # A spreadsheet that saves the file again keeps a `sep=` line that is no longer true.
    return max([declared, *DELIMITERS] if declared else DELIMITERS, key=score)


def _split_head(lines: list[str], delimiter: str, least: int) -> list[list[str]]:
    """Enough rows to hold all that lies above the samples, and the first of those."""
    rows: list[list[str]] = []
    for first in range(0, len(lines), HEAD_ROWS):
        part = lines[first : first + HEAD_ROWS]
        rows += [[] if declared_delimiter(line) else split(line, delimiter) for line in part]
        if all(sum(map(is_number, row)) >= least for row in rows[first + 20 :: 30]):
            break
    return rows


def _join_wrapped_names(lines: list[str], delimiter: str) -> None:
    """A spreadsheet's header cell may hold a line break. Its row takes the first line's place."""
    odd = [at for at, line in enumerate(lines) if line.count('"') % 2]
    for first, last in zip(odd[::2], odd[1::2], strict=False):
        joined = " ".join(lines[first : last + 1])
        if last - first < _HEADER_LINES and not any(map(is_number, joined.split(delimiter))):
            lines[first : last + 1] = [joined] + [""] * (last - first)


def _is_cut(row: list[str], head: list[list[str]], numbers: Sequence[int], width: int) -> bool:
    """Whether a last line without a line end stops early."""
    if not any(char.isdigit() for char in "".join(row)):
        return False
    others = [other[-1] for other in head[:-1] if len(other) == width]
    if len(row) < width:
        return len(row) < width - 1 or any(others) or width - 1 in numbers
    if width - 1 not in numbers:
        return False
    if not row[-1] or number(row[-1]) is None or row[-1][-1] in ".,-":
        return True
    # A number cut among its digits shows only beside others that are all longer.
    usual = set(map(_decimals, others))
    slack = 0 if len(usual) == 1 else 2
    return len(others) > 3 and _decimals(row[-1]) < min(usual) - slack


def _decimals(cell: str) -> int:
    found = re.search(r"[.,](\d*)", cell)
    return len(found[1]) if found else 0


def _tidy(
    block: bytes,
    lines: int,
    numbers: Sequence[int],
    texts: Sequence[int],
    width: int,
    delimiter: str,
    decimal: str,
) -> Batch | None:
    """The block's columns, or None if any line is out of the ordinary."""
    if max(*numbers, *texts, 0) >= width or not delimiter.isascii():
        return None
    if _SUMMARY_LINE.search(b"\n" + block[-4096:]):
        return None
    if delimiter == " ":
        if b'"' in block:
            return None
        block = b"\n".join([b" ".join(line.split()) for line in block.split(b"\n")])
    elif delimiter == "," and b";" in block:
        block = block.replace(b";\n", b"\n")
    has_quotes = b'"' in block
    types = {str(at): pa.float64() for at in numbers} | {str(at): pa.string() for at in texts}
    try:
        table = arrow_csv.read_csv(
            pa.py_buffer(block),
            arrow_csv.ReadOptions(
                column_names=[str(at) for at in range(width)],
                use_threads=False,
                block_size=len(block) + 1,
            ),
            arrow_csv.ParseOptions(delimiter=delimiter, quote_char='"' if has_quotes else False),
            arrow_csv.ConvertOptions(
                column_types=types,
                check_utf8=False,
                include_columns=list(types),
                decimal_point=decimal or "~",
            ),
        )
    except pa.ArrowException:
        return None
    # A stray quotation mark would swallow the lines after it, and a row of bare delimiters
    # would pass for a missing sample.
    doubtful = has_quotes and len(table) != lines
    if doubtful and len(table) != sum(map(bool, block.split(b"\n"))):
        return None
    if table[str(numbers[0])].null_count and b"\n%b\n" % (
        delimiter.encode() * (width - 1)
    ) in b"\n" + block.replace(b'"', b""):
        return None
    batch: Batch = {at: _floats(table[str(at)]) for at in numbers}
    return batch | {at: table[str(at)].combine_chunks() for at in texts}


def _floats(column: pa.ChunkedArray) -> np.ndarray:
    """`to_numpy` imports pandas, which takes longer than reading most files."""
    if column.null_count or column.num_chunks != 1 or not len(column):
        return column.to_numpy()
    chunk = column.chunk(0)
    return np.frombuffer(chunk.buffers()[1], np.float64, len(chunk), 8 * chunk.offset)
