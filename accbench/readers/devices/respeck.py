"""RESpeck logs that number their packets. A packet's samples share one stamp, in milliseconds."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from accbench.readers.signals.raw_file import RawFile
from accbench.readers.signals.table_reader import read_table, table_samples
from accbench.readers.signals.types import SampleBlock, Samples

_CLOCK, _PACKET, _SAMPLE = "respeckTimestamp", "packetSeqNum", "sampleSeqNum"
_NAMES = ["receivedPhoneTimestamp", _CLOCK, _PACKET, _SAMPLE, "accelX", "accelY", "accelZ"]
# Some logs lack the header. Rows of one packet share both stamps and the packet's number.
_NAMELESS = re.compile(r"(?:1\d{12},.*\n)?(1\d{12},\d+,\d+,)\d\d?(?:,-?\d[\d.eE-]*){3}\n\1\d\d?,")


class PacketReader:
    def recognises(self, file: RawFile) -> bool:
        return file.has_columns(*_NAMES[1:4]) or bool(_NAMELESS.match(file.text))

    def read(self, file: RawFile) -> Samples:
        table = read_table(file)
        if not file.has_columns(_CLOCK):
            file.guess(f"It has no header. Its columns were read as {', '.join(_NAMES)}.")
            table = replace(table, names=_NAMES)
        if file.options.time_column is not None:
            return table_samples(table, file)
        samples = table_samples(table, file, numbers=[_PACKET, _SAMPLE], time_column=_CLOCK)
        return replace(samples, blocks=_each_stamped(samples.blocks), time_unit="ms")


def _each_stamped(blocks: Iterable[SampleBlock]) -> Iterator[SampleBlock]:
    """Gives each sample its own stamp, from its place in the packet."""
    period_ms = 0.0
    for block in blocks:
        stamps, packets, places = block.stamps, block.extra[_PACKET], block.extra[_SAMPLE]
        assert stamps is not None
        following = (np.diff(packets) == 1) & (np.diff(stamps) > 0)
        if following.any() and not period_ms:
            size = np.nanpercentile(np.append(places, 0), 99, method="higher") + 1
            period_ms = float(np.median(np.diff(stamps)[following])) / max(size, 1)
        yield replace(block, stamps=stamps + np.nan_to_num(places) * period_ms)
