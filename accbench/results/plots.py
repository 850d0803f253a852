"""Figures of results: the calibration curve, and scores by subject."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from accbench.core.errors import AccbenchError
from accbench.core.files import replacing
from accbench.core.outputs import check_output, notice_replacement
from accbench.core.progress import report
from accbench.core.text import plot_text
from accbench.results import metrics
from accbench.results.captions import cautions, setting
from accbench.results.record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FORMATS = (".png", ".svg", ".pdf")
_MARKERS = "osD^v<>PX"
_MOST_SUBJECTS_NAMED = 120


def check_path(path: Path) -> None:
    """Refuses a path that `save` could not use, before a long run is spent on it."""
    if path.suffix.lower() not in _FORMATS or path.is_dir():
        raise AccbenchError(f"Cannot draw to '{path}'. Name a {', '.join(_FORMATS)} file.")
    check_output(path, "plot", overwrite=True)


def save(figure: Figure, path: Path) -> None:
    check_path(path)
    drawn = io.BytesIO()
    figure.savefig(drawn, format=path.suffix[1:].lower(), dpi=150)
    notice_replacement(path)
    with replacing(path) as scratch:
        scratch.write_bytes(drawn.getvalue())
    report(f"Plot: {path}")


def result_figure(record: Record) -> Figure:
    """The calibration curve if there is one, and otherwise each subject's score."""
    if "curve" in record:
        return curve_figure(record)
    return subjects_figure({record["entry"]: record}, record["metric"])


def curve_figure(record: Record) -> Figure:
    """The mean and its 95% interval against k, over a faint line for each subject."""
    metric = record["metric"]
    figure, axes = _canvas(7.5, [f"{record['entry']} on {setting(record)}", *cautions([record])])
    sizes = [int(k) for k in record["curve"]]
    columns = [
        [scores[metric] for scores in subjects.values()]
        for subjects in record["curve_subjects"].values()
    ]
    lines = axes.plot(sizes, [_drawable(column) for column in columns], color="0.8", linewidth=0.6)
    lines[0].set_label("one subject")
    spans = [metrics.interval(column, metric) for column in columns]
    if all(spans):
        low, high = zip(*filter(None, spans), strict=True)
        axes.fill_between(sizes, low, high, alpha=0.3, zorder=3, label="95% interval")
    means = _drawable([metrics.mean(column) for column in columns])
    axes.plot(sizes, means, marker="o", zorder=4, label="mean over subjects")
    axes.set(xlabel="Calibration windows per class (k)", ylabel=metric, xticks=sizes)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def subjects_figure(records: Mapping[str, Record], metric: str) -> Figure:
    """A marker for each subject and model, subjects in order of their mean score."""
    every = list(records.values())
    scores = {
        subject: [record["subjects"].get(subject, {}).get(metric) for record in every]
        for subject in every[0]["subjects"]
    }
    subjects = sorted(scores, key=lambda subject: metrics.mean(scores[subject]) or 0.0)
    one_protocol = len({setting(record) for record in every}) == 1
    titles = [setting(every[0], one_protocol), *cautions(every)]
    figure, axes = _canvas(min(18.0, max(7.5, 0.14 * len(subjects) + 1.5)), titles)
    handles, labels = [], []
    for number, name in enumerate(records):
        values = [scores[subject][number] for subject in subjects]
        marker = _MARKERS[number % len(_MARKERS)]
        handles += axes.plot(_drawable(values), marker, markersize=5, alpha=0.8)
        if (mean := metrics.mean(values)) is not None:
            axes.axhline(mean, color=handles[-1].get_color(), linewidth=0.8, linestyle="--")
        labels.append(plot_text(name) + ("" if mean is None else f" (mean {mean:.3f})"))
    named = subjects if len(subjects) <= _MOST_SUBJECTS_NAMED else []
    axes.set_xticks(range(len(named)), map(plot_text, named), rotation=90, fontsize=7)
    axes.grid(axis="x", color="0.92")
    axes.set(xlabel="Subject", ylabel=metric, axisbelow=True)
    figure.legend(handles, labels, loc="outside lower center", ncols=2, frameon=False)
    return figure


def _canvas(width: float, titles: Sequence[str]) -> tuple[Figure, Axes]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, 4.8), layout="constrained")
    axes = figure.subplots()
    axes.set_title("\n".join(map(plot_text, titles)), fontsize=9, loc="left", wrap=True)
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _drawable(values: Sequence[float | None]) -> list[float]:
    return [float("nan") if value is None else value for value in values]
