"""An audit's findings in words, as a table in a notebook, and as a figure."""

from __future__ import annotations

import html
import os
from typing import TYPE_CHECKING, Any

from accbench.core.errors import AccbenchError
from accbench.core.text import plot_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SHOWN = 10
_MOST_LAGS_DRAWN = 30
_TITLES = {
    "duplicates": "Recordings that copy or overlap one another",
    "near_copy_details": "Recordings of the same movement",
    "label_lag_details": "Labels out of step with the signal",
    "flat": "Flat signals",
    "clipped": "Clipped signals",
    "short": "Too short",
    "gravity": "Gravity at odds with the posture",
    "missing_classes": "Missing classes",
    "confounds": "Confounded labels",
}


class Audit(dict[str, Any]):
    """The findings, as a dict of JSON values that a notebook shows as a table."""

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """The number of findings of each kind, and the largest label lags. `path` saves it."""
        from matplotlib.figure import Figure

        lags = sorted(self["label_lags"].items(), key=lambda item: -abs(item[1]))
        panels = {"Findings": [(title, len(lines)) for title, lines in sections(self).items()]}
        if lags:
            panels["Seconds to add to the labels"] = lags[:_MOST_LAGS_DRAWN]
        rows = [len(bars) + 2 for bars in panels.values()]
        figure = Figure(figsize=(7.5, 0.6 + 0.25 * sum(rows)), layout="constrained")
        figure.suptitle(plot_text(heading(self)), fontsize=10)
        grid = figure.subplots(len(panels), height_ratios=rows, squeeze=False)
        for axes, (quantity, bars) in zip(grid[:, 0], panels.items(), strict=True):
            names, values = zip(*bars, strict=True)
            drawn = axes.barh(range(len(bars)), values, tick_label=list(map(plot_text, names)))
            axes.bar_label(drawn, padding=3)
            axes.set(xlabel=quantity, xticks=[], xmargin=0.12)
            axes.invert_yaxis()
            axes.spines[["top", "right", "bottom"]].set_visible(False)
        if path is not None:
            try:
                figure.savefig(path, dpi=150)
            except (OSError, ValueError) as error:
                raise AccbenchError(f"Cannot draw to '{path}': {error}") from error
        return figure

    def _repr_html_(self) -> str:
        rows = []
        for title, lines in (sections(self) | {"Warnings": self["warnings"]}).items():
            more = [f"and {len(lines) - SHOWN} more"] if len(lines) > SHOWN else []
            cells = (title, len(lines), "<br>".join(map(html.escape, [*lines[:SHOWN], *more])))
            rows.append("".join(f'<td style="text-align:left">{cell}</td>' for cell in cells))
        return (
            f"<table><caption>{html.escape(heading(self))}</caption>"
            "<thead><tr><th>Check</th><th>Findings</th><th></th></tr></thead>"
            f"<tbody>{''.join(f'<tr>{row}</tr>' for row in rows)}</tbody></table>"
        )


def heading(found: Audit) -> str:
    name = f"{found['dataset']} (SIMULATED)" if found["simulated"] else found["dataset"]
    name += " (SPLICED)" if found["spliced"] else ""
    return f"{name}: {found['recordings']} recordings of {found['subjects']} subjects"


def sections(found: Audit) -> dict[str, list[str]]:
    """Each check's title, and a line for each finding."""
    unlisted = set(map(tuple, found["unlisted_duplicates"]))

    def line(row: Any) -> str:
        if isinstance(row, list):
            return " = ".join(row) + (
                "" if tuple(row) in unlisted else " (listed in the dataset's card, and left out)"
            )
        where = [row[key] for key in ("task", "subject", "recording") if key in row]
        return f"{', '.join(row.get('recordings', where))}: {row['detail']}"

    return {title: list(map(line, found[key])) for key, title in _TITLES.items()}
