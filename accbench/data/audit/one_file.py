"""Checks one label file against one sensor file, before either is in a folder's index."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from accbench.core.dataset import Interval
from accbench.core.progress import log
from accbench.data.audit.lags import estimate_lag
from accbench.data.audit.movement import frame_samples, movement_of
from accbench.data.folder.alignment import Timing, on_file_clock, shifted
from accbench.data.folder.guessing import subject_in
from accbench.data.folder.settings import Settings
from accbench.readers.intervals import LabelFile, labels_of, read_labels
from accbench.readers.signals.stream import SensorStream

_CHUNK_FRAMES = 2048


def own_labels(path: Path, sensor: Path, settings: Settings) -> LabelFile:
    """Without an index, the sensor file's name says who wore it."""
    found = read_labels(path.expanduser(), fps=settings.fps, date_order=settings.date_order)
    name = PurePosixPath(sensor.as_posix())
    own = labels_of(found, str(name), subject=subject_in(name), tier=settings.tier)
    for note in own.notes:
        log.warning(note)
    return own


def spans_on(
    stream: SensorStream, name: str, labels: LabelFile | None, settings: Settings
) -> list[Interval]:
    """The intervals of a label file, or else of the label column, from the first sample."""
    offset_s, drift_ppm = settings.offset_s or 0.0, settings.drift_ppm or 0.0
    if labels is None:
        own = [s for one in stream.stretches for s in shifted(stream.labels(one), one.start_s)]
        return shifted(own, offset_s, 1 + drift_ppm / 1e6)
    start_time = stream.start_time(stream.stretches[0])
    timing = Timing(name, stream.duration_s, start_time, stream.utc_offset_s, stream.gaps)
    return on_file_clock(labels, timing, offset_s, drift_ppm)


def lag_of(
    stream: SensorStream, spans: Sequence[Interval], settings: Settings
) -> tuple[dict[str, Any] | None, list[Interval]]:
    """The audit's estimate with the settings that would apply it, and the intervals under those.

    There are no intervals where the labels should stay as they are.
    """
    step = _CHUNK_FRAMES * frame_samples(stream.rate_hz, stream.duration_s)
    pieces = (
        (stretch.start_s + first / stream.rate_hz, stream.read(stretch, first, first + step))
        for stretch in stream.stretches
        for first in range(0, stretch.length, step)
    )
    lag = estimate_lag(movement_of(pieces, stream.rate_hz, stream.duration_s), spans)
    if lag is None:
        return None, []
    scale = 1 + lag.drift_ppm / 1e6
    in_step = not (lag.shifted or lag.drift_ppm)
    report = {
        "lag_s": round(lag.lag_s, 1) + 0.0,
        "margin_s": round(lag.margin_s, 1),
        "confidence": lag.confidence,
        "evidence": round(lag.evidence, 1),
        "rival_s": None if lag.rival_s is None else round(lag.rival_s, 1),
        "in_step": in_step,
        "drift_s": round(lag.drift_s, 1),
        "offset_s": round((settings.offset_s or 0.0) * scale + lag.lag_s, 1) + 0.0,
        "drift_ppm": round((settings.drift_ppm or 0.0) * scale + lag.drift_ppm),
    }
    keep = in_step or lag.confidence == "unclear"
    return report, [] if keep else shifted(spans, lag.lag_s, scale)
