"""The report of `predict`: one HTML page that needs no other file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from importlib import resources
from itertools import cycle

import jinja2
import numpy as np

from accbench.core.detector import Measurement
from accbench.core.text import duration, printable
from accbench.core.version import __version__
from accbench.deploy.clock import local
from accbench.deploy.detectors import Chosen
from accbench.deploy.summary import Figures, Period, Wearer, wearers
from accbench.deploy.timeline import NOT_WORN, UNKNOWN, Timeline, class_meaning

_BINS, _HEIGHT = 288, 100
_MOST_NOTICES = 50
# Okabe and Ito's colours, which people with colour blindness can tell apart.
_COLOURS = {"talking": "#0072b2", "coughing": "#d55e00", "laughing": "#cc79a7", "eating": "#009e73"}
_FURTHER_COLOURS = ("#f0e442", "#56b4e9", "#e69f00", "#7a5195", "#8c6d31", "#333333")
_BACKGROUND = {"silence": "#d6e4ef", UNKNOWN: "#5b6470", NOT_WORN: "#b3b3b3"}
_TICK_STEPS_S = (1, 2, 5, 15, 30, 60, 120, 300, 900, 1800, 3600, 7200, 10800)
_METRICS = {
    "f1": ("F1 over time (1 is best)", "{:.2f}"),
    "time_error": ("Error in a person's total time", "{:.0%}"),
    "detection_error": ("Missed and false time, as a share of the true time", "{:.0%}"),
    "recall": ("Share of the true time that is found", "{:.0%}"),
    "event_recall": ("Share of the true bouts that are found", "{:.0%}"),
    "event_precision": ("Share of the bouts found that are real", "{:.0%}"),
    "false_alarms_per_hour": ("False bouts in an hour", "{:.1f}"),
    "false_positive_rate": ("Share of the remaining time that wrongly gets this label", "{:.1%}"),
}


@dataclass(frozen=True)
class Strip:
    """A day. `shapes` has an SVG path for each label, and `ticks` are placed in percent."""

    title: str
    figures: Figures
    shapes: dict[str, str]
    coughs: str
    ticks: list[tuple[float, str]]


def page(chosen: Chosen, timelines: Sequence[Timeline], notices: Sequence[str]) -> str:
    colours = _colours(timelines[0].labels)
    days: dict[str, list[Period]] = {}
    for wearer in wearers(timelines):
        days.setdefault(wearer.subject, []).extend(wearer.periods())
    people = [
        {
            "subject": subject,
            "figures": Figures.of(periods),
            "strips": [_strip(period, list(colours), len(periods) == 1) for period in periods],
            "clocks": list(dict.fromkeys(_clock(period.wearer) for period in periods)),
        }
        for subject, periods in days.items()
        if periods
    ]
    measured: dict[tuple[str, bool], list[Measurement]] = {}
    for figure in chosen.recipe.measured if chosen.recipe and chosen.name else ():
        measured.setdefault((figure.data, figure.spliced), []).append(figure)
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"duration": duration, "printable": printable, "worded": _worded}
    template = resources.files(__package__).joinpath("report.html.jinja").read_text("utf-8")
    return environment.from_string(template).render(
        chosen=chosen,
        about=chosen.model._manifest,
        people=people,
        colours=colours,
        speech=class_meaning("talking", chosen.model.classes),
        measured=measured,
        notices=list(dict.fromkeys(notices)),
        most_notices=_MOST_NOTICES,
        bins=_BINS,
        height=_HEIGHT,
        version=__version__,
    )


def _worded(figure: Measurement) -> tuple[str, str]:
    words, form = _METRICS.get(figure.metric, (figure.metric, "{:.3g}"))
    return words, form.format(figure.value)


def _colours(labels: Sequence[str]) -> dict[str, str]:
    """In the order of stacking, from the foot of a strip."""
    known, behind = (
        {name: colour for word, colour in table.items() if (name := class_meaning(word, labels))}
        for table in (_COLOURS, _BACKGROUND)
    )
    others = [label for label in labels if label not in known | behind]
    return known | dict(zip(others, cycle(_FURTHER_COLOURS))) | behind


def _clock(wearer: Wearer) -> str:
    if not wearer.dated:
        return "Without a real clock, days and times count from a file's first sample."
    return f"Times are in {wearer.zone}." if wearer.zone else "Times are the file's own."


def _strip(period: Period, stacking: Sequence[str], alone: bool) -> Strip:
    wearer, start_s, end_s = period.wearer, period.start_s, period.end_s
    first_s, last_s = wearer.wear.start_s.min(), wearer.wear.end_s.max()
    if alone and last_s - first_s < (end_s - start_s) / 2:
        start_s, end_s = first_s, last_s
    edges = np.linspace(start_s, end_s, _BINS + 1)
    bouts, shapes, below = wearer.bouts, {}, np.zeros(_BINS)
    inside = period.seconds(bouts) > 0
    for name in stacking:
        own = inside & (bouts.label == wearer.labels.index(name))
        if own.any():
            before_s = _past(edges, bouts.start_s[own]) - _past(edges, bouts.end_s[own])
            above = np.minimum(below + np.diff(before_s) / np.diff(edges), 1)
            shapes[name], below = _outline(above), above
    coughs = period.begun("coughing")
    places = np.searchsorted(edges, coughs.start_s) - 0.5 if coughs else np.empty(0)
    title = f"{date.fromisoformat(period.day):%a} {period.day}" if wearer.dated else None
    return Strip(
        " · ".join(filter(None, (title or f"Day {period.day}", wearer.recording))),
        Figures.of([period]),
        # Each shape reaches down to the foot, so the tallest is drawn first.
        dict(reversed(shapes.items())),
        "".join(f"M{place:g} 0v1" for place in np.unique(places)),
        _ticks(wearer, start_s, end_s),
    )


def _past(edges: np.ndarray, moments: np.ndarray) -> np.ndarray:
    """For each edge, the sum of how long ago the earlier moments were."""
    moments, edges = np.sort(moments) - edges[0], edges - edges[0]
    count = np.searchsorted(moments, edges)
    return count * edges - np.r_[0, np.cumsum(moments)][count]


def _outline(shares: np.ndarray) -> str:
    tops = np.rint(_HEIGHT * (1 - shares)).astype(int)
    stops = np.flatnonzero(np.r_[np.diff(tops), 1])
    return f"M0 {_HEIGHT}{''.join(f'V{tops[at]}H{at + 1}' for at in stops)}V{_HEIGHT}z"


def _ticks(wearer: Wearer, start_s: float, end_s: float) -> list[tuple[float, str]]:
    """At round times on the wall clock, few enough for a phone."""
    span_s = end_s - start_s
    step_s = next((step for step in _TICK_STEPS_S if span_s / step <= 5), 4 * 3600)
    grain_s, ticks = min(step_s, 900), []
    for at_s in range(-int(-start_s // grain_s) * grain_s, int(end_s - 0.04 * span_s), grain_s):
        moment = local(at_s, wearer.zone)
        wall = timedelta(hours=moment.hour, minutes=moment.minute, seconds=moment.second)
        if wall.seconds % step_s == 0:
            text = f"{moment:%H:%M}" if step_s >= 60 else f"{moment:%H:%M:%S}"
            ticks.append((round(100 * (at_s - start_s) / span_s, 2), text))
    return ticks
