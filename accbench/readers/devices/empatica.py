"""Empatica E4: ACC.csv has its start in the first row and its rate in the second."""

from __future__ import annotations

import itertools
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime

from accbench.core.errors import DataError
from accbench.readers.dates import WallClock
from accbench.readers.signals.cells import DELIMITERS, number, split
from accbench.readers.signals.raw_file import RawFile
from accbench.readers.signals.table_reader import read_table, table_samples
from accbench.readers.signals.types import Samples

_SEARCHED_LINES = 12
_OTHER_FILES = ("BVP.csv", "EDA.csv", "HR.csv", "IBI.csv", "TEMP.csv", "tags.csv", "info.txt")


class E4Reader:
    def recognises(self, file: RawFile) -> bool:
        return _opening(file.text) is not None

    def is_side_file(self, file: RawFile) -> bool:
        main = file.beside("ACC.csv") if file.name in _OTHER_FILES else None
        return main is not None and self.recognises(main)

    def read(self, file: RawFile) -> Samples:
        opening = _opening(file.text)
        assert opening is not None
        start, rate_hz, lines = opening
        table = replace(read_table(file, skip_lines=lines), names=["x", "y", "z"])
        return replace(table_samples(table, file), unit="64/g", rate_hz=rate_hz, epoch=start)


def _opening(text: str) -> tuple[datetime, float, int] | None:
    """The start and the rate, each written once for each axis, and the lines up to the samples."""
    lines = [line for line in text.split("\n", _SEARCHED_LINES)[:-1] if line]
    for delimiter in DELIMITERS[:3]:
        rows = [(at, [*filter(None, split(line, delimiter))]) for at, line in enumerate(lines, 1)]
        filled = [(at, row) for at, row in rows if row]
        for (_, first), (at, second) in itertools.pairwise(filled):
            starts, rates = ({number(cell) or cell for cell in row} for row in (first, second))
            if len(first) == len(second) == 3 and len(starts) == len(rates) == 1:
                (start,), (rate_hz,) = starts, rates
                if isinstance(rate_hz, float) and 1 <= rate_hz <= 1000:
                    with suppress(DataError):
                        return WallClock(UTC).read(str(start)), rate_hz, at
    return None
