"""A picture of a sensor file, cut into segments where its posture or movement changes."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from accbench.core.dataset import Interval
from accbench.core.text import plot_text
from accbench.readers.signals.spool import CHUNK_ROWS
from accbench.readers.signals.stream import SensorStream
from accbench.readers.signals.timing import Stretch
from accbench.readers.signals.types import Gap

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_BLOCKS = 2000
_BLOCK_S = 1.0
_SHORTEST_BLOCKS = 3
_NOISE_G = 1e-3
# A change counts from about this size: in the mean, in g, and in the spread, in decades.
_SCALES = np.array([0.1, 0.1, 0.1, 0.2])
_PENALTY = 4.0
_MOST_LEGIBLE = 40
_STRIP = 0.08
_COLOURS = ("C3", "C9", "C8", "C4", "C5", "C2", "C1", "C0", "C6", "C7")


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


def overview_figure(
    stream: SensorStream,
    name: str,
    changes_s: Sequence[float],
    labels: Sequence[Interval] = (),
    fitted: Sequence[Interval] = (),
) -> Figure:
    """`labels` are drawn over the signal, and `fitted`, where they fit best, in a strip above it.

    Where they are too many to tell apart, a second panel shows a few from the middle.
    """
    from matplotlib.figure import Figure

    crowded = len(labels) > _MOST_LEGIBLE
    figure = Figure(figsize=(10, 7 if crowded else 4), layout="constrained")
    axes = figure.add_subplot(1 + crowded, 1, 1)
    unit_s, size = time_axis(axes, stream.duration_s), _block_size(stream)
    times, values = [], []
    for stretch in stream.stretches:
        blocks = summarise(stream, stretch, size)
        # Each block's extremes, so that no peak is lost; NaN lifts the pen at a gap.
        times += [blocks.start_s.repeat(2) / unit_s, np.full(1, np.nan)]
        values += [np.hstack([blocks.low, blocks.high]).reshape(-1, 3), np.full((1, 3), np.nan)]
    axes.plot(np.concatenate(times), np.concatenate(values), lw=0.6, alpha=0.8, label=[*"xyz"])
    if changes_s and not labels:
        at, across = np.array(changes_s) / unit_s, axes.get_xaxis_transform()
        axes.vlines(at, 0, 1, "black", "dashed", label="segment boundary", lw=0.7, transform=across)
    shade_gaps(axes, stream.gaps, unit_s)
    segments = len(changes_s) + len(stream.stretches)
    title = f"{plot_text(name)}: {stream.samples:,} samples at {stream.rate_hz:.4g} Hz"
    axes.set_title(title if labels else f"{title}, {segments} segment{'s' * (segments > 1)}")
    axes.set_ylabel("Acceleration (g)")
    handles, names = axes.get_legend_handles_labels()
    if labels:
        keys = _shade_labels(axes, labels, fitted, unit_s)
        handles, names = [*handles, *keys.values()], [*names, *map(plot_text, keys)]
    if crowded:
        close = figure.add_subplot(2, 1, 2)
        _draw_close_up(close, stream, labels)
        _shade_labels(close, labels, fitted, 1.0)
    figure.legend(handles, names, loc="outside lower center", ncols=6, frameon=False)
    return figure


def _shade_labels(
    axes: Axes, labels: Sequence[Interval], fitted: Sequence[Interval], unit_s: float
) -> dict[str, Artist]:
    """Returns an artist for each entry of the legend. Rare labels share one."""
    common = Counter(span.label for span in labels).most_common(len(_COLOURS) - 1)
    numbers = {label: number for number, (label, _) in enumerate(common)}
    names, across = [*numbers, "other labels"], axes.get_xaxis_transform()
    keys: dict[str, Artist] = {}
    for spans, height in ((fitted, (1 - _STRIP, _STRIP)), (labels, (0, 1 - _STRIP * bool(fitted)))):
        bars: dict[int, list[tuple[float, float]]] = {}
        for span in spans:
            bar = (span.start_s / unit_s, (span.end_s - span.start_s) / unit_s)
            bars.setdefault(numbers.get(span.label, len(numbers)), []).append(bar)
        for number, own in sorted(bars.items()):
            keys[names[number][:30]] = axes.broken_barh(
                own, height, color=_COLOURS[number], alpha=0.3, lw=0, transform=across, zorder=0
            )
    if fitted:
        low, high = axes.get_ylim()
        axes.set_ylim(low, high + 1.5 * _STRIP * (high - low))
        axes.plot([0, 1], [1 - _STRIP] * 2, "black", lw=0.6, transform=axes.transAxes)
        axes.text(1.005, 1 - _STRIP / 2, "best fit", va="center", transform=axes.transAxes)
    return keys


def _draw_close_up(axes: Axes, stream: SensorStream, labels: Sequence[Interval]) -> None:
    starts_s = sorted(span.start_s for span in labels)
    start_s, end_s = (starts_s[len(starts_s) // 2 + step] for step in (-6, 6))
    end_s = min(max(end_s, start_s + 10), start_s + CHUNK_ROWS / stream.rate_hz)
    for stretch in stream.stretches:
        first, stop = (round((t - stretch.start_s) * stream.rate_hz) for t in (start_s, end_s))
        if (first := max(first, 0)) < min(stop, stretch.length):
            signal = stream.read(stretch, first, stop)
            times_s = stretch.start_s + (first + np.arange(len(signal))) / stream.rate_hz
            axes.set_prop_cycle(None)
            axes.plot(times_s, signal - signal.mean(axis=0), lw=0.6, alpha=0.8)
    axes.set(xlim=(start_s, end_s), xlabel="Time from the first sample (s)")
    axes.set_ylabel("Acceleration less its mean (g)")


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
