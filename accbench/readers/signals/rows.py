"""Finds where the samples begin among rows of text, and reads rows one by one."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa

from accbench.core.errors import DataError
from accbench.readers.dates.grammar import is_stamp
from accbench.readers.signals.cells import filled_width, is_number, number, quoted
from accbench.readers.signals.types import Batch, Notes

SEARCHED_ROWS = 1000
"""The samples must begin within this many rows."""
HEAD_ROWS = 200
MAX_SKIPPED_LINES = 100_000
_BODY_ROWS = 40
_SKIPPED = "Lines skipped because they are not samples"
SUMMARY = r"(?i:(?:grand )?totals?|summe?|mean|average|avg|median|std(?:ev)?|min|max)\b"
"""How a row begins that someone added under the samples."""


def first_sample(rows: Sequence[Sequence[str]], least: int) -> int:
    """The first row of the table's body, whose rows have at least `least` numbers."""
    shapes: list[tuple[int, ...]] = []
    for row in rows:
        shape = tuple(index for index, cell in enumerate(row) if is_number(cell))
        shapes.append(shape if len(shape) >= least else ())
        if len(shapes) > _BODY_ROWS and all(shapes[-_BODY_ROWS:]):
            break
    if not any(shapes):
        raise DataError(
            f"It has no rows with {least} numbers or more near its start, so it holds no "
            "samples. Export it as a table with a row a sample and a column an axis."
        )
    usual = Counter(filter(None, shapes)).most_common(1)[0][0]
    start = shapes.index(usual)
    # Earlier rows belong to the body too if they only lack values, or are damaged.
    for index in reversed(range(start)):
        if _resembles(rows[index], rows[start], usual):
            start = index
        elif not any(shapes[max(index - 1, 0) : index]) and any(rows[index]):
            break
    cells = [cell for cell in rows[start] if cell]
    if cells == [str(n) for n in range(len(cells))] and len(cells) >= 3 and start + 1 < len(rows):
        # pandas numbers the columns of a table that has no names.
        whole = all(cell.lstrip("-").isdigit() for row in rows[start:][:9] for cell in row if cell)
        return start if whole else start + 1
    return start


def _resembles(row: Sequence[str], sample: Sequence[str], usual: Sequence[int]) -> bool:
    """Whether a row has a stamp like a sample's, or mostly numbers where a sample has them."""
    if not any(row):
        return False
    cells = [row[at] for at in usual if at < len(row)]
    numbers, words = sum(map(is_number, cells)), sum(number(cell) is None for cell in cells)
    stamped = bool(sample) and is_stamp(row[0]) and is_stamp(sample[0]) and filled_width(row) > 1
    leads = usual[0] == 0 and is_number(row[0]) and len(row) > 1
    missing = len(cells) == len(usual) and any(cells) and not words
    return stamped or ((leads or len(cells) == len(usual)) and numbers >= max(words, 1)) or missing


def read_rows(
    rows: Iterable[tuple[int, Sequence[str]]],
    numbers: Sequence[int],
    texts: Sequence[int],
    width: int,
    decimal: str,
    notes: Notes,
) -> Batch:
    """Reads numbered rows, and counts those that are not samples."""
    values: list[list[float | None]] = []
    words: list[list[str]] = []
    for line, row in rows:
        if not any(row):
            continue
        found = [number(row[at], decimal) if at < len(row) else None for at in numbers]
        # More numbers than columns means two rows run together, or cells out of place.
        overfull = filled_width(row) > width and all(map(is_number, filter(None, row[width:])))
        remark = re.fullmatch(rf"# .*|{SUMMARY}:?", row[0])
        if None in found or overfull or remark:
            where = f"line {line}, {quoted(' '.join(row))}"
            notes.count(_SKIPPED, 1, where)
            if notes.counted[_SKIPPED][0] > MAX_SKIPPED_LINES:
                raise DataError(
                    f"Over {MAX_SKIPPED_LINES:,} of its lines are not samples (first: "
                    f"{notes.counted[_SKIPPED][1]}). Check --columns, or export it again."
                )
            if overfull or remark or sum(map(is_number, row)) < 2:
                continue
            # A damaged sample still took up its moment in time.
            found = [math.nan] * len(numbers)
        values.append(found)
        words.append([row[at] if at < len(row) else "" for at in texts])
    array = np.array(values, dtype=np.float64).reshape(len(values), len(numbers))
    batch: Batch = {at: array[:, place] for place, at in enumerate(numbers)}
    for place, at in enumerate(texts):
        batch[at] = pa.array([row[place] for row in words], pa.string())
    return batch
