"""GENEActiv: the device's .bin, and the raw CSV that its software exports."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, tzinfo

import numpy as np
import pyarrow as pa

from accbench.core.errors import DataError
from accbench.readers.dates.column import DateReader
from accbench.readers.dates.wall_clock import fixed_zone
from accbench.readers.devices.bits import twelve_bit
from accbench.readers.signals.cells import filled_width, number
from accbench.readers.signals.decoding import text_blocks
from accbench.readers.signals.limits import damaged
from accbench.readers.signals.raw_file import RawFile, stated
from accbench.readers.signals.table_reader import read_table, table_samples
from accbench.readers.signals.types import SampleBlock, Samples

_PAGE_SAMPLES, _SAMPLE_DIGITS = 300, 12
_EPOCH_COLUMNS = 12
_LEFT_OUT = "Damaged pages left out"


class BinReader:
    def recognises(self, file: RawFile) -> bool:
        return file.text.lstrip().startswith("Device Identity")

    def read(self, file: RawFile) -> Samples:
        gains, offsets = (
            np.array([number(stated(file.text, f"{axis} {what}")) for axis in "xyz"], float)
            for what in ("gain", "offset")
        )
        # A gain is about 25,600: a hundred times the counts in one g.
        if not ((gains > 2500) & (gains < 250_000)).all() or np.isnan(offsets).any():
            raise damaged("its header lacks the gain or the offset of an axis")
        rate = stated(file.text, "Measurement Frequency").removesuffix("Hz")
        return Samples(
            _blocks(file, gains, offsets),
            "g",
            number(rate.strip().replace(",", ".")) or None,
            epoch=datetime(1970, 1, 1, tzinfo=_zone(file)),
        )


class CsvReader:
    def recognises(self, file: RawFile) -> bool:
        return file.has_columns("Device Type", "GENEActiv")

    def read(self, file: RawFile) -> Samples:
        table = read_table(file)
        if filled_width(table.head[0]) >= _EPOCH_COLUMNS:
            raise DataError(
                "It holds means over epochs, not raw acceleration. Read the .bin file, or convert "
                "it to CSV without epoch compression."
            )
        nameless = replace(table, names=["time", "x", "y", "z", "lux", "button", "temperature"])
        # The header's Start Time is the one that was asked for, not the first sample's.
        return replace(table_samples(nameless, file), unit="g", zone=_zone(file), first_date=None)


def _zone(file: RawFile) -> tzinfo | None:
    return fixed_zone(re.sub(r"GMT +(?=\d)", "+", stated(file.text, "Time Zone")))


def _pages(file: RawFile) -> Iterator[tuple[str, bytes]]:
    """Each page's time, and its samples at six bytes each."""
    time: str | None = None
    short: tuple[str, bytes] | None = None
    for block in text_blocks(file.blocks(), "latin-1", file.notes):
        for line in block.split(b"\n"):
            if line.startswith(b"Page Time:"):
                file.notes.count(_LEFT_OUT, time is not None or short is not None)
                time, short = line[10:80].decode(errors="replace"), None
            elif time is not None and len(line) > 2 * _SAMPLE_DIGITS and b":" not in line[:40]:
                digits = line.strip()
                with suppress(ValueError):
                    data = bytes.fromhex(
                        digits[: len(digits) - len(digits) % _SAMPLE_DIGITS].decode()
                    )
                    if len(digits) == 2 * len(data) == _PAGE_SAMPLES * _SAMPLE_DIGITS:
                        yield time, data
                        time = None
                    elif data and not len(data) % 6 and len(data) < 6 * _PAGE_SAMPLES:
                        short, time = (time, data), None
    # Only the last page may be short.
    if short:
        file.warn("Its last page is truncated. It was read up to the cut.")
        yield short
    file.notes.count(_LEFT_OUT, time is not None)


def _blocks(file: RawFile, gains: np.ndarray, offsets: np.ndarray) -> Iterator[SampleBlock]:
    pages, dates, seen = _pages(file), DateReader(), 0
    while some := list(itertools.islice(pages, 256)):
        seen += len(some)
        stamps_s = dates.seconds(pa.array([time for time, _ in some]))
        stamps_s = stamps_s + (np.nan if dates.origin is None else dates.origin)
        dated = ~np.isnan(stamps_s)
        file.notes.count(_LEFT_OUT, int((~dated).sum()))
        kept = [data for _, data in itertools.compress(some, dated)]
        counts = twelve_bit(np.frombuffer(b"".join(kept), np.uint8).reshape(-1, 6), (0, 3, 6))
        sizes = np.array([len(data) // 6 for data in kept])
        yield SampleBlock((100.0 * counts - offsets) / gains, stamps_s[dated], packet_sizes=sizes)
    if seen < (number(stated(file.text, "Number of Pages")) or 0):
        file.warn("The file is truncated or damaged: it holds fewer pages than its header says.")
