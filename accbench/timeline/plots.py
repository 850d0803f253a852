"""Draws true and found bouts over the signal."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from accbench.core.text import plot_text
from accbench.timeline.spans import Spans
from accbench.windows.runs import Samples

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLUMNS = 2400


@dataclass(frozen=True, eq=False)
class Trace:
    """One recording. The spans' labels index `classes`; `signal` may be empty."""

    title: str
    classes: Sequence[str]
    true: Spans
    found: Spans
    signal: Sequence[Samples] = ()


def bouts_figure(traces: Sequence[Trace], titles: Sequence[str]) -> Figure:
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    figure = Figure(figsize=(12, 1.1 + 2.1 * len(traces)), layout="constrained")
    figure.suptitle("\n".join(map(plot_text, titles)), fontsize=9, x=0.01, ha="left")
    classes = traces[0].classes
    # The first class is the background: silence, or breathing.
    colours = ["0.85", *(f"C{number}" for number in range(len(classes) - 1))]
    for axes, trace in zip(figure.subplots(len(traces), squeeze=False).flat, traces, strict=True):
        _draw(axes, trace, colours)
    handles = [Patch(color=colour) for colour in colours]
    names = list(map(plot_text, classes))
    figure.legend(
        handles, names, loc="outside lower center", ncols=min(len(names), 8), frameon=False
    )
    return figure


def _draw(axes: Axes, trace: Trace, colours: Sequence[str]) -> None:
    from matplotlib.colors import to_rgba_array

    first_s, last_s = trace.true.start_s[0], trace.true.end_s[-1]
    unit, unit_s = ("minutes", 60) if last_s - first_s > 180 else ("seconds", 1)
    edges = np.linspace(first_s, last_s, _COLUMNS + 1)
    palette = to_rgba_array([*colours, "none"])
    # As images, so that a week costs no more than a minute.
    for spans, top in ((trace.true, 1.7), (trace.found, 1.35)):
        row = palette[spans.at((edges[1:] + edges[:-1]) / 2)]
        extent = first_s / unit_s, last_s / unit_s, top - 0.3, top
        axes.imshow(row[None], extent=extent, aspect="auto", interpolation="none")
    low, high = _envelope(trace.signal, edges)
    shown = np.isfinite(low).any()
    if shown:
        # Compressed, so that speech shows beside walking.
        low, high = (
            np.arcsinh((side - np.nanmedian(low + high) / 2) / 0.02) for side in (low, high)
        )
        scale = 2.05 * np.nanmax(np.abs([low, high])) or 1.0
        middles = (edges[1:] + edges[:-1]) / 2 / unit_s
        axes.fill_between(
            middles, 0.5 + low / scale, 0.5 + high / scale, color="0.25", linewidth=0.4
        )
    axes.set_yticks([1.55, 1.2, 0.5], ["true", "found", "signal\n(magnitude)"])
    axes.set(xlim=(first_s / unit_s, last_s / unit_s), ylim=(0 if shown else 1, 1.75), xlabel=unit)
    axes.set_title(plot_text(trace.title), loc="left", fontsize="medium")
    axes.spines[["top", "right", "left"]].set_visible(False)


def _envelope(signal: Sequence[Samples], edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least and greatest magnitude between each two edges, NaN where there is no sample."""
    low, high = np.full((2, len(edges) - 1), np.nan)
    for samples in signal:
        assert samples.read
        at = np.floor((edges - samples.start_s) * samples.rate_hz).astype(np.int64)
        for column in np.flatnonzero((at[:-1] < samples.length) & (at[1:] >= 0)):
            first = max(int(at[column]), 0)
            size = np.linalg.norm(samples.read(first, max(int(at[column + 1]), first) + 1), axis=1)
            low[column], high[column] = size.min(), size.max()
    return low, high
