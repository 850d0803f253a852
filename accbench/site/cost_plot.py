"""The plot of mean rank against cost, with a label beside each point."""

from __future__ import annotations

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator
from matplotlib.transforms import Bbox

from accbench.site import plots, wording
from accbench.site.core_view import CoreRow, CoreView
from accbench.suites.core import CORE_VERSION

_TICKS = {0.1: "0.1 s", 1: "1 s", 10: "10 s", 60: "1 min", 600: "10 min", 3600: "1 h"}
_TICKS |= {36_000: "10 h", 360_000: "100 h"}
_KINDS = {
    "all tasks": {"marker": "o", "color": plots.BLUE},
    "some tasks only": {"marker": "o", "color": plots.BLUE, "markerfacecolor": plots.PAPER},
    wording.SHORTENED: {"marker": "^", "color": plots.RED},
    f"{wording.SHORTENED}, some tasks": {
        "marker": "^",
        "color": plots.RED,
        "markerfacecolor": plots.PAPER,
    },
    wording.FLOOR: {"marker": "s", "color": plots.GREY},
}
# Where a label may go, nearest first: a distance in points, and a direction in degrees.
_PLACES = [
    (distance, angle)
    for distance in (6, 16, 26, 38, 52, 70)
    for angle in (0, 180, 90, 270, 35, 325, 145, 215, 60, 300, 120, 240)
]


def cost_svg(core: CoreView, narrow: bool) -> str:
    """`narrow` is for a phone, on which the wide plot's labels would be too small."""
    out, rows = io.StringIO(), core.ranked
    points = np.array([[np.clip(row.cpu_s, 0.1, 1e7), row.mean_rank] for row in rows])
    width, height = (3.7, 5.4) if narrow else (8.4, 4.8)
    marks = [f"Core benchmark, version {CORE_VERSION}", "partly SPLICED data"]
    with plots.drawing(out, height, marks, width) as axes:
        for row, point in zip(rows, points, strict=True):
            axes.add_line(_marker(_kind(row), *point))
        (cheapest, _), (dearest, last) = points.min(axis=0), points.max(axis=0)
        limits = cheapest / 3, dearest * 5
        axes.set(xscale="log", xlim=limits, ylim=(last + 0.8, 0.2))
        axes.set(xlabel="Cost in processor time (log scale)", ylabel="Mean rank (1 is best)")
        ticks = {at: text for at, text in _TICKS.items() if limits[0] <= at <= limits[1]}
        axes.set_xticks([*ticks], [*ticks.values()], fontsize=8.5 if narrow else 10)
        axes.xaxis.set_minor_locator(NullLocator())
        ranks = MaxNLocator(6, integer=True).tick_values(1, last + 1)
        axes.set_yticks([1, *(rank for rank in ranks if 2 <= rank <= last + 0.8)])
        axes.grid()
        kinds = [kind for kind in _KINDS if kind in map(_kind, rows)]
        axes.figure.legend(
            [_marker(kind, 0, 0) for kind in kinds],
            kinds,
            loc="outside lower center",
            ncols=2 if narrow else len(kinds),
            frameon=False,
            fontsize=9,
            handletextpad=0.1,
            columnspacing=1,
        )
        _label(axes, [plots.clipped(row.label) for row in rows], points, 9 if narrow else 10)
    return out.getvalue()


def _kind(row: CoreRow) -> str:
    return wording.FLOOR if row.floor else [*_KINDS][2 * row.shortened + row.partial]


def _marker(kind: str, x: float, y: float) -> Line2D:
    return Line2D([x], [y], linestyle="", markersize=6.5, zorder=3, **_KINDS[kind])  # type: ignore[arg-type]


def _label(axes: Axes, labels: Sequence[str], points: np.ndarray, size: float) -> None:
    """Gives each label in turn the nearest free place, and a line to its point if that is far."""
    figure = axes.get_figure(root=True)
    assert figure
    figure.set_dpi(72)
    renderer = FigureCanvasAgg(figure).get_renderer()
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    centres, frame = axes.transData.transform(points), axes.get_window_extent()
    taken = [Bbox([centre - 4, centre + 4]) for centre in centres]
    crowding = [np.sum(np.abs(centres - centre).max(axis=1) < 30) for centre in centres]
    for n in sorted(range(len(labels)), key=lambda n: -crowding[n]):
        text = axes.text(0, 0, labels[n], fontsize=size, ha="center", va="center")
        half = np.divide(text.get_window_extent(renderer).size, 2) + 0.5
        options = []
        for distance, angle in _PLACES:
            towards = np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))]).round(6)
            edge = centres[n] + distance * towards
            middle = edge + half * np.sign(towards)
            box = Bbox([middle - half, middle + half])
            outside = not (frame.contains(*box.min) and frame.contains(*box.max))
            line = np.linspace(centres[n] + 6 * towards, edge, 8 if distance > 6 else 0)
            crossed = sum(any(other.contains(*at) for at in line) for other in taken)
            clashes = 10 * (box.count_overlaps(taken) + 2 * outside) + crossed
            options.append((clashes, distance, edge, middle, box, line))
            if not clashes:
                break
        _, distance, edge, middle, box, line = min(options, key=lambda option: option[:2])
        taken += [box, *(Bbox([at - 0.5, at + 0.5]) for at in line)]
        to_data = axes.transData.inverted().transform
        text.set_position(tuple(to_data(middle)))
        if distance > 6:
            axes.plot(*to_data([centres[n], edge]).T, color=plots.GREY, linewidth=0.7)
