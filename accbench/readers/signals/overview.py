"""A picture of a sensor file, cut into segments where its posture or movement changes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from accbench.core.text import plot_text
from accbench.readers.signals.spool import CHUNK_ROWS
from accbench.readers.signals.stream import SensorStream
from accbench.readers.signals.timing import Stretch
from accbench.readers.signals.types import Gap

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_BLOCKS = 2000
_BLOCK_S = 1.0
_SHORTEST_BLOCKS = 3
_NOISE_G = 1e-3
# A change counts from about this size: in the mean, in g, and in the spread, in decades.
_SCALES = np.array([0.1, 0.1, 0.1, 0.2])
_PENALTY = 4.0


@dataclass(frozen=True, eq=False)
class Blocks:
    """A stretch in blocks: when each starts, and its least, greatest, mean and variance."""

    start_s: np.ndarray
    low: np.ndarray
    high: np.ndarray
    mean: np.ndarray
    variance: np.ndarray


def summarise(stream: SensorStream, stretch: Stretch, size: int) -> Blocks:
    parts, step = [], max(1, CHUNK_ROWS // size) * size
    for first in range(0, stretch.length, step):
        signal = stream.read(stretch, first, first + step).astype(np.float64)
        edges = np.arange(0, len(signal), size)
        counts = np.diff(edges, append=len(signal))[:, None]
        mean, square = (np.add.reduceat(values, edges) / counts for values in (signal, signal**2))
        low, high = np.minimum.reduceat(signal, edges), np.maximum.reduceat(signal, edges)
        start_s = stretch.start_s + (first + edges) / stream.rate_hz
        parts.append((start_s, low, high, mean, np.maximum(square - mean**2, 0)))
    return Blocks(*map(np.concatenate, zip(*parts, strict=True)))


def change_points(stream: SensorStream) -> list[float]:
    """Seconds at which a segment ends within a stretch, by PELT (Killick and others, 2012).

    It runs on at most about 2,000 blocks, so time and memory do not grow with the recording.
    """
    import ruptures

    size = max(4, round(_BLOCK_S * stream.rate_hz), _block_size(stream))
    found = []
    for stretch in stream.stretches:
        if (whole := stretch.length // size) >= 2 * _SHORTEST_BLOCKS:
            blocks = summarise(stream, stretch, size)
            spread = np.log10(np.sqrt(blocks.variance.sum(axis=1)) + _NOISE_G)
            values = np.column_stack([blocks.mean, spread])[:whole]
            noise = np.median(np.abs(np.diff(values, axis=0)), axis=0)
            search = ruptures.KernelCPD(kernel="linear", min_size=_SHORTEST_BLOCKS)
            search.fit(values / np.maximum(noise, _SCALES))
            ends = search.predict(pen=_PENALTY * math.log(whole))[:-1]
            found += blocks.start_s[ends].tolist()
    return found


def _block_size(stream: SensorStream) -> int:
    return math.ceil(sum(stretch.length for stretch in stream.stretches) / _MOST_BLOCKS)


def overview_figure(stream: SensorStream, name: str, changes_s: Sequence[float]) -> Figure:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4), layout="constrained")
    axes = figure.subplots()
    unit_s, size = time_axis(axes, stream.duration_s), _block_size(stream)
    times, values = [], []
    for stretch in stream.stretches:
        blocks = summarise(stream, stretch, size)
        # Each block's extremes, so that no peak is lost; NaN lifts the pen at a gap.
        times += [blocks.start_s.repeat(2) / unit_s, np.full(1, np.nan)]
        values += [np.hstack([blocks.low, blocks.high]).reshape(-1, 3), np.full((1, 3), np.nan)]
    axes.plot(np.concatenate(times), np.concatenate(values), lw=0.6, alpha=0.8, label=[*"xyz"])
    if changes_s:
        at, across = np.array(changes_s) / unit_s, axes.get_xaxis_transform()
        axes.vlines(at, 0, 1, "black", "dashed", label="segment boundary", lw=0.7, transform=across)
    shade_gaps(axes, stream.gaps, unit_s)
    segments = len(changes_s) + len(stream.stretches)
    axes.set_title(
        f"{plot_text(name)}: {stream.samples:,} samples at {stream.rate_hz:.4g} Hz, "
        f"{segments} segment{'s' * (segments > 1)}"
    )
    axes.set_ylabel("Acceleration (g)")
    figure.legend(loc="outside lower center", ncols=6, frameon=False)
    return figure


def time_axis(axes: Axes, duration_s: float) -> float:
    """Sets up the x axis, and returns the seconds in its unit."""
    units = (("h", 3600.0), ("min", 60.0))
    name, unit_s = next((unit for unit in units if duration_s >= 3 * unit[1]), ("s", 1.0))
    axes.set_xlim(0, duration_s / unit_s)
    axes.set_xlabel(f"Time from the first sample ({name})")
    return unit_s


def shade_gaps(axes: Axes, gaps: Sequence[Gap], unit_s: float) -> None:
    if gaps:
        bars = [(gap.start_s / unit_s, (gap.end_s - gap.start_s) / unit_s) for gap in gaps]
        across = axes.get_xaxis_transform()
        axes.broken_barh(bars, (0, 1), color="0.85", lw=1, transform=across, label="gap", zorder=0)
