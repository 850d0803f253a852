"""A sensor file's unbroken stretches, as signals for the window cutter."""

from __future__ import annotations

from functools import partial

from accbench.readers.signals.stream import SensorStream
from accbench.windows.runs import Samples


def samples_of(stream: SensorStream) -> list[Samples]:
    return [
        Samples(stretch.length, stream.rate_hz, partial(stream.read, stretch), stretch.start_s)
        for stretch in stream.stretches
    ]
