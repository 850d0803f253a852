"""Xsens DOT logs and MT Manager exports, after the manuals of the DOT and the MTi.

SampleTimeFine counts microseconds on a DOT and tenths of a millisecond on the others, in 32 bits.
An MTw may leave it empty. PacketCounter, of 16 bits, then shows the lost packets.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from accbench.readers.signals.raw_file import RawFile
from accbench.readers.signals.table_reader import first_numbers, read_table, table_samples
from accbench.readers.signals.types import SampleBlock, Samples

# A DOT samples at 120 Hz at most, and the others at 2 Hz at least.
_SHORTEST_DOT_STEP = 6000


class XsensReader:
    def recognises(self, file: RawFile) -> bool:
        return any(file.has_columns("PacketCounter", name) for name in ("Acc_X", "FreeAcc_X"))

    def read(self, file: RawFile) -> Samples:
        table = read_table(file)
        has_clock = file.has_columns("SampleTimeFine")
        fine = first_numbers(table, "SampleTimeFine") if has_clock else np.empty(0)
        steps = np.diff(fine)[np.diff(fine) > 0]
        clock = "SampleTimeFine" if len(steps) else "PacketCounter"
        samples = table_samples(table, file, time_column=clock)
        samples = replace(samples, unit=samples.unit or "m/s2")
        if file.options.time_column is not None or file.options.time_unit:
            return samples
        if not len(steps):
            return replace(samples, blocks=_counted(samples.blocks, 2**16, 1), time_unit="samples")
        step = float(np.median(steps))
        if samples.rate_hz:
            tick_s = 1e-6 if step * samples.rate_hz > 1e5 else 1e-4
        else:
            tick_s = 1e-6 if step > _SHORTEST_DOT_STEP else 1e-4
            file.guess(f"SampleTimeFine was read in steps of {tick_s * 1e6:g} microseconds.")
        return replace(samples, blocks=_counted(samples.blocks, 2**32, tick_s), time_unit="s")


def _counted(blocks: Iterable[SampleBlock], turn: int, tick: float) -> Iterator[SampleBlock]:
    """Counts on where the counter starts again. A small step back stays one."""
    last, total = np.nan, 0.0
    for block in blocks:
        assert block.stamps is not None
        stamps, known = np.full(len(block.stamps), np.nan), np.isfinite(block.stamps)
        if len(counts := block.stamps[known]):
            steps = np.diff(counts, prepend=counts[0] if np.isnan(last) else last)
            elapsed = total + np.cumsum(np.where(steps < -0.75 * turn, steps + turn, steps))
            stamps[known], last, total = elapsed * tick, counts[-1], elapsed[-1]
        yield replace(block, stamps=stamps)
