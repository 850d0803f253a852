"""The Physics Toolbox app. With several sensors on, it writes a row whenever any one reports."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from accbench.readers.signals.cells import column_key
from accbench.readers.signals.names import header
from accbench.readers.signals.raw_file import RawFile
from accbench.readers.signals.table_reader import read_table, table_samples
from accbench.readers.signals.types import SampleBlock, Samples, only

_OWN_COLUMN = re.compile(r"time|t?gf|index|unnamed|label|activity|class|annotation|$", re.I)


class ToolboxReader:
    def recognises(self, file: RawFile) -> bool:
        return file.has_columns("time", "gFx")

    def read(self, file: RawFile) -> Samples:
        table = read_table(file)
        samples = table_samples(table, file)
        samples = replace(samples, unit=samples.unit or (None if file.options.columns else "g"))
        alone = all(_OWN_COLUMN.match(column_key(name.text)) for name in header(table, []))
        if alone or samples.time_column is None:
            return samples
        return replace(samples, blocks=_own_reports(samples.blocks, file))


def _own_reports(blocks: Iterable[SampleBlock], file: RawFile) -> Iterator[SampleBlock]:
    """Keeps the rows at which the acceleration changes.

    A phone at rest may measure the same twice, so a value held for long keeps a row a period.
    """
    before = None
    for block in blocks:
        values, stamps = block.values, block.stamps
        assert stamps is not None
        keep = np.append(True, (values[1:] != values[:-1]).any(axis=1))
        changes = stamps[keep]
        steps = np.diff(changes)[np.diff(changes) > 0]
        if not len(steps):
            yield block
            continue
        held, period = np.cumsum(keep) - 1, float(np.median(steps))
        periods = np.floor((stamps - changes[held]) / period + 0.1)
        until = np.append(changes[1:], stamps[-1])[held] - stamps
        keep[1:] |= (periods[1:] > periods[:-1]) & (until[1:] > 0.6 * period)
        keep[0], before = before is None or bool((values[0] != before).any()), values[-1]
        if not keep.all():
            file.guess(
                "Rows that repeat the acceleration were left out, as other sensors' reports."
            )
        yield only(block, keep)
