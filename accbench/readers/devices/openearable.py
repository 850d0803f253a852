"""OpenEarable's recorder: milliseconds since power-on, and a column of marks for each label."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from accbench.readers.signals.names import header
from accbench.readers.signals.raw_file import RawFile
from accbench.readers.signals.table_reader import read_table, table_samples
from accbench.readers.signals.types import SampleBlock, Samples

_LABEL = re.compile(r"label[ _]open[ _]?earable[ _]", re.I)
_UNMARKED = ["", "0", "false", "nan"]


class OpenEarableReader:
    def recognises(self, file: RawFile) -> bool:
        return file.has_columns("sensor_accX[m/s]")

    def read(self, file: RawFile) -> Samples:
        table = read_table(file)
        marks = [name.text for name in header(table, []) if _LABEL.match(name.text)]
        marks = marks if file.options.label_column is None else []
        # The header says m/s, and means m/s2.
        samples = replace(table_samples(table, file, texts=marks), unit="m/s2", time_unit="ms")
        if not marks:
            return samples
        return replace(
            samples, blocks=_labelled(samples.blocks, file), label_column="label_OpenEarable_*"
        )


def _labelled(blocks: Iterable[SampleBlock], file: RawFile) -> Iterator[SampleBlock]:
    for block in blocks:
        cells = [pc.utf8_lower(pc.utf8_trim_whitespace(one)) for one in block.extra.values()]
        marked = ~np.array([pc.is_in(one, pa.array(_UNMARKED)).to_numpy(False) for one in cells])
        file.notes.count(
            "Rows with several labels, given the first", int((marked.sum(0) > 1).sum())
        )
        names = pa.array([_LABEL.sub("", name) for name in block.extra] + [""])
        chosen = np.where(marked.any(axis=0), marked.argmax(axis=0), len(marked))
        yield replace(block, labels=names.take(chosen))
