"""Empatica E4: ACC.csv has its start in the first row and its rate in the second."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import UTC, datetime

from accbench.readers.dates import WallClock
from accbench.readers.signals.cells import number
from accbench.readers.signals.raw_file import RawFile
from accbench.readers.signals.table_reader import read_table, table_samples
from accbench.readers.signals.types import Samples

_START = r'"?([12]\d{9}(?:[.,]\d*)?|\d{4}-\d\d-\d\d[ T][\d:.]+)(?:[", ;\t]+\1){2}[", ;\t]*\n+'
_RATE = r'"?([1-9]\d{0,2}(?:[.,]0*)?)(?:[", ;\t]+\2){2}[", ;\t]*\n'
_OPENING = re.compile(rf"\s*{_START}{_RATE}", re.A)
_OTHER_FILES = ("BVP.csv", "EDA.csv", "HR.csv", "IBI.csv", "TEMP.csv", "tags.csv", "info.txt")


class E4Reader:
    def recognises(self, file: RawFile) -> bool:
        return bool(_OPENING.match(file.text))

    def is_side_file(self, file: RawFile) -> bool:
        main = file.beside("ACC.csv") if file.name in _OTHER_FILES else None
        return main is not None and self.recognises(main)

    def read(self, file: RawFile) -> Samples:
        start, rate = _OPENING.match(file.text).groups()  # type: ignore[union-attr]
        table = replace(read_table(file, skip_lines=2), names=["x", "y", "z"])
        began: datetime = WallClock(UTC).read(start)
        rate_hz = number(rate.replace(",", "."))
        return replace(table_samples(table, file), unit="64/g", rate_hz=rate_hz, epoch=began)
