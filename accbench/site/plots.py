"""The site's plots, as SVG text."""

from __future__ import annotations

import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from accbench.core.text import printable
from accbench.site import wording
from accbench.site.boards import Board, Entry
from accbench.site.overview import Inflation

_STYLE = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "accbench",
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_BLUE, _RED, _GREY = "#1f5fa8", "#b3401f", "#9aa5b1"
_LONGEST_LABEL = 38
_MOST_CURVES = 10


@contextmanager
def _drawing(out: io.StringIO, height: float, marks: Iterable[str]) -> Iterator[Axes]:
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(7, height), layout="constrained")
        axes = figure.subplots()
        # On the picture itself, since pictures get copied out of pages.
        axes.set_title(", ".join(map(_short, marks)), loc="right", fontsize=9, color=_RED)
        yield axes
        figure.savefig(out, format="svg", metadata={"Date": None})


def _short(label: str) -> str:
    label = printable(label.encode(errors="replace").decode())
    return label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…"


def _label(entry: Entry) -> str:
    """The rank tells apart the entries whose names are shortened alike."""
    marks = [str(entry.rank or ""), "tuned" * entry.tuned]
    suffix = f" ({', '.join(filter(None, marks))})" if any(marks) else ""
    return _short(wording.short(entry.name)) + suffix


def subjects_svg(board: Board) -> str:
    """A dot a subject and a row an entry, with the mean and its interval."""
    out, metric = io.StringIO(), board.entries[0].record["metric"]
    with _drawing(out, 1.1 + 0.34 * len(board.entries), wording.marks(board)) as axes:
        for row, entry in enumerate(board.entries):
            values = np.array([s[metric] for s in entry.record["subjects"].values()], dtype=float)
            spread = row + np.linspace(-0.22, 0.22, len(values))
            axes.plot(values, spread, "o", color=_GREY, markersize=3, alpha=0.7, markeredgewidth=0)
            if entry.interval:
                axes.plot(entry.interval, [row, row], color=_BLUE, linewidth=2)
            if entry.score is not None:
                axes.plot(entry.score, row, "D", color=_BLUE, markersize=5)
        axes.set_yticks(range(len(board.entries)), [_label(e) for e in board.entries])
        axes.set(xlabel=wording.ranked_by(metric), ylim=(len(board.entries) - 0.5, -0.5))
        axes.grid(axis="x", color="0.92")
    return out.getvalue()


def curves_svg(board: Board) -> str:
    """The best entries' mean scores against the number of calibration windows."""
    out, metric = io.StringIO(), board.entries[0].record["metric"]
    entries = board.entries[:_MOST_CURVES]
    with _drawing(out, 4 + 0.1 * len(entries), wording.marks(board)) as axes:
        lines = []
        for entry, marker in zip(entries, "osD^v<>PX*", strict=False):
            curve = sorted((int(k), s[metric]) for k, s in entry.record["curve"].items())
            lines += axes.plot(*np.array(curve, dtype=float).T, marker=marker, markersize=4)
        axes.set(xlabel="Calibration windows a class (k)", ylabel=wording.ranked_by(metric))
        axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
        axes.grid(color="0.92")
        labels = [_label(entry) for entry in entries]
        axes.figure.legend(lines, labels, loc="outside lower center", ncols=2, frameon=False)
    return out.getvalue()


def inflation_svg(found: Sequence[Inflation]) -> str:
    out, rows = io.StringIO(), np.arange(len(found))
    clean, leaky = [i.clean for i in found], [i.leaky for i in found]
    marks = ["SIMULATED data"] * found[0].dataset.simulated
    with _drawing(out, 1.5 + 0.27 * len(found), marks) as axes:
        axes.hlines(rows, clean, leaky, color=_GREY)
        axes.plot(clean, rows, "o", color=_BLUE, label="contamination-free")
        axes.plot(leaky, rows, "X", color=_RED, label="leaky")
        axes.set_yticks(
            rows, [_short(f"{i.dataset.name} {i.task}: {wording.short(i.entry)}") for i in found]
        )
        axes.set(xlabel="The task's metric", ylim=(len(found) - 0.5, -0.5))
        axes.grid(axis="x", color="0.92")
        axes.figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return out.getvalue()
