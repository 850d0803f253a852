"""The reader of any table with a row a sample. Device readers build on it."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from accbench.core.errors import DataError
from accbench.readers.dates.column import DateReader
from accbench.readers.signals.cells import column, number
from accbench.readers.signals.columns import Columns, Time, asked_columns, choose_columns
from accbench.readers.signals.decoding import text_blocks
from accbench.readers.signals.delimited import delimited_table
from accbench.readers.signals.names import find, header
from accbench.readers.signals.pace import LIKELY_DATES_S
from accbench.readers.signals.parquet import parquet_table
from accbench.readers.signals.preamble import Preamble, read_preamble
from accbench.readers.signals.raw_file import RawFile
from accbench.readers.signals.types import SECONDS, Batch, SampleBlock, Samples, Table
from accbench.readers.signals.workbooks import sheets, workbook_table

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file",
    b"\x89HDF": "an HDF5 file",
    b"MATLAB ": "a MATLAB file",
    b"\x93NUMPY": "a NumPy file",
    b"PAR1": "a Parquet file",
    b"RIFF": "a sound or video file",
    b"SQLite format": "an SQLite database",
    b"%PDF": "a PDF",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    **{bytes([0x80, protocol]): "a pickle, which could run code" for protocol in range(2, 6)},
    b"version https://git-lfs": "a Git LFS pointer, not the data",
}


@dataclass(frozen=True, eq=False)
class TableSamples(Samples):
    """`dates` is set where the stamps are written times, and `zone` where the header gives theirs.

    `first_date` is the first row's, from beside the stamps: another column, or the lines above.
    Whether it has its day or its month first may show only further down the file.
    """

    dates: DateReader | None = None
    zone: tzinfo | None = None
    first_date: tuple[float, DateReader | None] | None = None


class TableReader:
    def recognises(self, file: RawFile) -> bool:
        return is_workbook(file) or not (file.names or file.is_folder)

    def read(self, file: RawFile) -> Samples:
        return table_samples(read_table(file), file)


def is_workbook(file: RawFile) -> bool:
    return "xl/workbook.xml" in file.names


def check_text(file: RawFile) -> None:
    if file.is_folder:
        raise DataError("It is a folder. Name a file in it.")
    if not file.head:
        raise DataError("It is empty.")
    for mark, what in _FOREIGN.items():
        if file.head.startswith(mark):
            raise DataError(f"It is {what}. Export the table as CSV.")
    if file.head[257:262] == b"ustar" or file.head.startswith((b"PK\x03\x04", b"\x1f\x8b")):
        raise DataError("It is an archive of other files. Unpack it and name one of them.")


def read_table(file: RawFile, skip_lines: int = 0) -> Table:
    least = len(asked_columns(file.options.columns)) or 3
    if file.head.startswith(b"PAR1"):
        return file.stack.enter_context(parquet_table(file.path))
    if is_workbook(file):
        return workbook_table(file.stack.enter_context(sheets(file.path)), least, file.notes)
    check_text(file)
    text = text_blocks(file.blocks(), file.options.encoding, file.notes)
    if skip_lines:
        # Blank lines take their place, so that the others keep their numbers.
        first = re.sub(rb"(?m)^.+", b"", next(text, b""), count=skip_lines)
        text = itertools.chain([first], text)
    return delimited_table(text, least, file.notes)


def first_cells(table: Table, name: str) -> list[str]:
    """The start of a named column."""
    return column(table.head, find(header(table, [name]), name, "for this device"))


def first_numbers(table: Table, name: str) -> np.ndarray:
    return np.array([number(cell, table.decimal) for cell in first_cells(table, name)], float)


def table_samples(
    table: Table,
    file: RawFile,
    *,
    numbers: Sequence[str] = (),
    texts: Sequence[str] = (),
    **defaults: Any,
) -> TableSamples:
    """`numbers` and `texts` name columns for each block's `extra`.

    `defaults` are options that a device's layout settles. The user's own come first.
    """
    unset = {key: value for key, value in defaults.items() if getattr(file.options, key) is None}
    options = replace(file.options, **unset)
    chosen = choose_columns(table, options, file.notes)
    above = read_preamble(table.above, options.date_order)
    time = chosen.times[0] if chosen.times else None
    scale, time_unit = 1.0, chosen.names[time.index].time_unit if time else None
    if time and not (time.written or options.time_unit) and chosen.names[time.index].counts:
        counted = chosen.names[time.index].counts
        if counted == "frames" and above.frames_per_s:
            scale, time_unit = 1 / above.frames_per_s, "s"
        elif options.rate_hz or above.rate_hz:
            file.warn(f"{chosen.title(time.index)} counts {counted}, so it cannot show gaps.")
            time = None
        else:
            raise DataError(
                f"{chosen.title(time.index)} counts {counted}, and it does not say how many "
                "there are in a second. Give the sampling rate with --rate."
            )
    columns = tuple(map(chosen.title, chosen.axes))
    units = {chosen.names[index].unit for index in chosen.axes} - {None}
    if len(units) > 1:
        raise DataError(f"{', '.join(columns)} are in different units. Convert them to one.")
    dates = DateReader(above.date_order) if time and time.written else None
    extra = {name: find(chosen.names, name, "for this device") for name in (*numbers, *texts)}

    def blocks() -> Iterator[SampleBlock]:
        wanted = [extra[name] for name in numbers], [extra[name] for name in texts]
        for batch in _batches(table, chosen, time, *wanted):
            # An axis a row, so that each axis lies together in memory.
            axes = np.array([batch[index] for index in chosen.axes])
            if chosen.gravity:
                axes += [batch[index] for index in chosen.gravity]
            stamps = None
            if time and dates:
                stamps, remarks = _written_seconds(batch, time, dates)
                axes[0, remarks] = np.nan
            elif time:
                stamps = batch[time.index] if scale == 1 else batch[time.index] * scale
            labels = None if chosen.label is None else batch[chosen.label]
            more = {name: batch[index] for name, index in extra.items()}
            yield SampleBlock(axes.T, stamps, labels, extra=more)

    return TableSamples(
        blocks(),
        unit=next(iter(units), None),
        rate_hz=above.rate_hz,
        time_unit=time_unit,
        columns=columns,
        time_column=chosen.title(time.index) if time else None,
        label_column=None if chosen.label is None else chosen.title(chosen.label),
        dates=dates,
        first_date=_first_date(table, [t for t in chosen.dated if t != time], above),
    )


def _batches(
    table: Table, chosen: Columns, time: Time | None, numbers: list[int], more_texts: list[int]
) -> Iterator[Batch]:
    numbers = [*chosen.axes, *chosen.gravity, *numbers]
    texts = [chosen.label, chosen.only and chosen.only[0], *more_texts]
    if time and time.written:
        texts += [time.index, time.date]
    elif time:
        numbers.append(time.index)
    named = sorted({at for at in texts if isinstance(at, int)})
    if set(named) & set(numbers):
        raise DataError("The axes, the time and the labels must be in different columns.")
    for batch in table.batches(list(dict.fromkeys(numbers)), named):
        if chosen.only:
            index, kind = chosen.only
            keep = pc.equal(pc.utf8_trim_whitespace(batch[index]), kind).to_numpy(False)
            batch = {
                at: found[keep] if at in numbers else found.filter(keep)
                for at, found in batch.items()
            }
        if len(batch[numbers[0]]):
            yield batch


def _written_seconds(batch: Batch, time: Time, dates: DateReader) -> tuple[np.ndarray, np.ndarray]:
    """Also the rows whose text is not a time. They hold totals or a note, not a sample."""
    cells = batch[time.index]
    if time.date is not None:
        cells = pc.binary_join_element_wise(batch[time.date], cells, " ")
    seconds = dates.seconds(cells)
    remarks = np.isnan(seconds)
    if remarks.any():
        remarks &= pc.utf8_length(pc.utf8_trim_whitespace(cells)).to_numpy() > 0
    return seconds, remarks


def _first_date(
    table: Table, others: list[Time], above: Preamble
) -> tuple[float, DateReader | None] | None:
    for time in others:
        cells = column(table.head, time.index)
        if time.written:
            day = "" if time.date is None else column(table.head, time.date)[0]
            if found := _dated(f"{day} {cells[0]}".strip(), above):
                return found
            continue
        value = number(cells[0], table.decimal) or 0.0
        for unit in ("s", "ms", "us", "ns"):
            seconds = value * SECONDS[unit]
            # A spreadsheet may have rounded the whole column to a few digits.
            rounded = len(set(cells)) == 1 and round(seconds, 3) % 1000 == 0
            if LIKELY_DATES_S[0] < seconds < LIKELY_DATES_S[1] and not rounded:
                return seconds, None
    return _dated(above.start, above) if above.start else None


def _dated(text: str, above: Preamble) -> tuple[float, DateReader] | None:
    dates = DateReader(above.date_order)
    seconds = float(dates.seconds(pa.array([text]))[0])
    return (seconds, dates) if dates.first and not np.isnan(seconds) else None
