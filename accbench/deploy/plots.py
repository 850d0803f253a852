"""Draws timelines."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from accbench.core.progress import log
from accbench.core.text import duration, plot_text
from accbench.deploy.timeline import Timeline
from accbench.readers.signals.overview import shade_gaps, time_axis

_MOST_RECORDINGS = 12
_MOST_BARS = 2000


def timeline_figure(timelines: Sequence[Timeline], title: str) -> Figure:
    """A lane for each label, with its total time."""
    if len(timelines) > _MOST_RECORDINGS:
        log.warning(f"The plot shows the first {_MOST_RECORDINGS} recordings.")
    shown = timelines[:_MOST_RECORDINGS]
    height = min(0.5 + len(shown) * (1.1 + 0.3 * len(shown[0].labels)), 60)
    figure = Figure(figsize=(10, height), layout="constrained")
    figure.suptitle(plot_text(title))
    for axes, timeline in zip(figure.subplots(len(shown), squeeze=False).flat, shown, strict=True):
        _draw(axes, timeline)
    return figure


def _draw(axes: Axes, timeline: Timeline) -> None:
    unit_s = time_axis(axes, timeline.duration_s)
    start, end, label = timeline.bouts.start_s, timeline.bouts.end_s, timeline.bouts.label
    for lane in range(len(timeline.labels)):
        colour = f"C{lane}" if lane < len(timeline.classes) else "0.45"
        first, last = start[label == lane], end[label == lane]
        if len(start) <= _MOST_BARS:
            bars = np.column_stack([first, last - first]) / unit_s
            axes.broken_barh(bars.tolist(), (lane - 0.4, 0.8), color=colour, linewidth=0)
        elif len(first):
            # Spans are narrower than a pixel, so a bar's height is the label's share of its time.
            edges = np.linspace(0, timeline.duration_s, _MOST_BARS // 4 + 1)
            total = np.cumsum(last - first)
            before = np.column_stack([total - (last - first), total]).ravel()
            share = np.diff(np.interp(edges, np.column_stack([first, last]).ravel(), before))
            tops = lane + 0.4 - 0.8 * share / edges[1]
            axes.stairs(tops, edges / unit_s, baseline=lane + 0.4, fill=True, color=colour)
    shade_gaps(axes, timeline.gaps, unit_s)
    names = [f"{plot_text(name)} ({duration(s)})" for name, s in timeline.seconds().items()]
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.set_title(plot_text(Path(timeline.recording).name), loc="left", fontsize="medium")
