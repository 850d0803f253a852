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

INK, BLUE, RED, GREY, GRID, PAPER = "#1b2430", "#1f5fa8", "#b3401f", "#8793a1", "#e6eaee", "#ffffff"
# As in site.css.
_DARK = {INK: "#e3e8ee", BLUE: "#82b6f2", RED: "#f59b78", GRID: "#2a323c", PAPER: "#12171d"}
_STYLE = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "accbench",
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": GRID,
    **dict.fromkeys(("figure.facecolor", "axes.facecolor"), PAPER),
    **dict.fromkeys(("text.color", "axes.labelcolor", "axes.edgecolor"), INK),
    **dict.fromkeys(("xtick.color", "ytick.color"), INK),
}
# A picture follows the reader's colour scheme by itself, and is light wherever that is unknown.
_DARK_STYLE = "<style>@media (prefers-color-scheme: dark) {{{}}}</style>".format(
    "".join(
        f'[style*="{part}: {light}"] {{{part}: {dark} !important}}'
        for light, dark in _DARK.items()
        for part in ("fill", "stroke")
    )
)
_LONGEST_LABEL = 38
_MOST_CURVES = 10


@contextmanager
def drawing(
    out: io.StringIO, height: float, marks: Iterable[str], width: float = 5.6
) -> Iterator[Axes]:
    """Sizes are in inches. The default width can still be read when shrunk to fit a phone."""
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(width, height), layout="constrained")
        axes = figure.subplots()
        # On the picture itself, since pictures get copied out of pages.
        figure.suptitle(", ".join(map(clipped, marks)), x=0.99, ha="right", fontsize=9, color=RED)
        yield axes
        light = io.StringIO()
        figure.savefig(light, format="svg", metadata={"Date": None})
    out.write(light.getvalue().replace("<defs>", f"<defs>{_DARK_STYLE}", 1))


def clipped(label: str) -> str:
    label = printable(label.encode(errors="replace").decode())
    return label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…"


def _label(entry: Entry) -> str:
    marks = [wording.SHORTENED] * entry.shortened + ["tuned"] * entry.tuned
    return clipped(entry.label) + f" ({', '.join(marks)})" * bool(marks)


def subjects_svg(board: Board) -> str:
    """A dot a subject and a row an entry, with the mean and its interval."""
    out, metric = io.StringIO(), board.entries[0].record["metric"]
    with drawing(out, 1.1 + 0.28 * len(board.entries), wording.marks(board)) as axes:
        for row, entry in enumerate(board.entries):
            values = np.array([s[metric] for s in entry.record["subjects"].values()], dtype=float)
            spread = row + np.linspace(-0.22, 0.22, len(values))
            axes.plot(values, spread, "o", color=GREY, markersize=3, alpha=0.7, markeredgewidth=0)
            if entry.interval:
                axes.plot(entry.interval, [row, row], color=BLUE, linewidth=2)
            if entry.score is not None:
                axes.plot(entry.score, row, "D", color=BLUE, markersize=5)
        axes.set_yticks(range(len(board.entries)), [_label(e) for e in board.entries])
        axes.set(xlabel=wording.ranked_by(metric), ylim=(len(board.entries) - 0.5, -0.5))
        axes.grid(axis="x")
    return out.getvalue()


def curves_svg(board: Board) -> str:
    """The best entries' mean scores against the number of calibration windows."""
    out, metric = io.StringIO(), board.entries[0].record["metric"]
    entries = board.entries[:_MOST_CURVES]
    with drawing(out, 4 + 0.1 * len(entries), wording.marks(board)) as axes:
        lines = []
        for entry, marker in zip(entries, "osD^v<>PX*", strict=False):
            curve = sorted((int(k), s[metric]) for k, s in entry.record["curve"].items())
            lines += axes.plot(*np.array(curve, dtype=float).T, marker=marker, markersize=4)
        axes.set(xlabel="Calibration windows of each class (k)", ylabel=wording.ranked_by(metric))
        axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
        axes.grid()
        labels = [_label(entry) for entry in entries]
        axes.figure.legend(lines, labels, loc="outside lower center", ncols=2, frameon=False)
    return out.getvalue()


def inflation_svg(found: Sequence[Inflation]) -> str:
    out, rows = io.StringIO(), np.arange(len(found))
    clean, leaky = [i.clean for i in found], [i.leaky for i in found]
    marks = ["SIMULATED data"] * found[0].simulated
    with drawing(out, 1.5 + 0.27 * len(found), marks) as axes:
        axes.hlines(rows, clean, leaky, color=GREY)
        axes.plot(clean, rows, "o", color=BLUE, label="contamination-free")
        axes.plot(leaky, rows, "X", color=RED, label="leaky")
        axes.set_yticks(
            rows, [clipped(f"{i.dataset} {i.task}: {wording.named(i.entry)}") for i in found]
        )
        axes.set(xlabel="The task's metric", ylim=(len(found) - 0.5, -0.5))
        axes.grid(axis="x")
        axes.figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return out.getvalue()
