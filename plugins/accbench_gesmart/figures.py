"""The earring study's figures."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.transforms import blended_transform_factory

from accbench import Dataset, Task, resample
from accbench_gesmart.rulsif import Rulsif

_TRACE_S, _TRACE_HZ = 60, 21


def _plain(text: object) -> str:
    """Matplotlib reads text between dollar signs as mathematics."""
    return str(text).replace("$", r"\$")


def grouped_bars(table: pd.DataFrame, label: str) -> Figure:
    """A group for each column, and in it a bar for each row."""
    figure = Figure(figsize=(6.4, 3.4), layout="constrained")
    axes, places, width = figure.subplots(), np.arange(table.shape[1]), 0.8 / len(table)
    for number, (name, row) in enumerate(table.iterrows()):
        axes.bar(places + (number + 0.5) * width - 0.4, row, width, label=_plain(name))
    axes.set_xticks(places, map(_plain, table.columns))
    axes.set_ylabel(label)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure


def trace(dataset: Dataset, task: Task, subjects: Sequence[str]) -> Figure:
    """The magnitude and its change-point score, as in the paper's Figure 4."""
    recording = next(
        found
        for subject in subjects
        for found in dataset.recordings(subject)
        if found.duration_s >= task.window_s
        and all(found.attributes.get(key) in values for key, values in task.where.items())
    )
    signal = recording.signal[: round(_TRACE_S * recording.rate_hz)]
    magnitude = np.linalg.norm(resample(signal, recording.rate_hz, _TRACE_HZ), axis=1)
    time_s = np.arange(len(magnitude)) / _TRACE_HZ
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    above, below = figure.subplots(2, sharex=True)
    above.plot(time_s, magnitude, linewidth=0.7)
    above.set(ylabel="Magnitude (g)", title=_plain(recording.name))
    below.plot(time_s, Rulsif(folds="blocks").along(magnitude), linewidth=0.9)
    below.set(ylabel="Change-point score", xlabel="Time (s)", xlim=(0, time_s[-1]))
    at_top = blended_transform_factory(below.transData, below.transAxes)
    for span in () if isinstance(recording.labels, str) else recording.labels:
        if span.start_s < time_s[-1] - 1 and span.label != "silence":
            for axes in (above, below):
                axes.axvspan(span.start_s, span.end_s, color="0.9", zorder=0)
            name = _plain(span.label)
            below.text(span.start_s, 0.98, name, transform=at_top, rotation=90, va="top", size=8)
    return figure
