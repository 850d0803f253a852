"""Totals for each person and day, or hour."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from itertools import groupby, pairwise

import numpy as np

from accbench.deploy.clock import OFFSET_STEP_S, local
from accbench.deploy.timeline import NOT_WORN, Timeline, class_meaning
from accbench.deploy.wear import WORN
from accbench.timeline.spans import Spans

_DAY_S, _HOUR_S = 86400, 3600
_MOST_OVERLAP_S = 5.0


@dataclass(frozen=True, eq=False)
class Wearer:
    """A person's recordings on one clock, or else one `recording` on its own.

    Times count from 1970 if it is `dated`, and otherwise from the first sample.
    """

    subject: str
    recording: str
    labels: tuple[str, ...]
    bouts: Spans
    wear: Spans
    dated: bool
    zone: tzinfo | None

    def periods(self, hourly: bool = False) -> list[Period]:
        """The local days or hours in which anything was recorded. A day may last 23 or 25 h."""
        reach = (_DAY_S + 2 * _HOUR_S) // OFFSET_STEP_S
        edges = np.array([self.wear.start_s, self.wear.end_s]).T // OFFSET_STEP_S
        around = [np.arange(first - reach, last + reach) for first, last in edges.astype(int)]
        periods = []
        steps_s = (np.unique(np.concatenate(around)) * OFFSET_STEP_S).tolist()
        for (day, hour), group in groupby(steps_s, lambda at: self._name(at, hourly)):
            own = list(group)
            period = Period(self, day, hour, own[0], own[-1] + OFFSET_STEP_S)
            if period.seconds(self.wear).sum() > 1e-3:
                periods.append(period)
        return periods

    def _name(self, at_s: int, hourly: bool) -> tuple[str, str]:
        if not self.dated:
            return str(at_s // _DAY_S + 1), f"{at_s % _DAY_S // _HOUR_S:02}:00" * hourly
        text = local(at_s, self.zone).isoformat()
        return text[:10], f"{text[11:13]}:00{text[19:]}" * hourly


@dataclass(frozen=True, eq=False)
class Period:
    wearer: Wearer
    day: str
    hour: str
    start_s: float
    end_s: float

    def seconds(self, spans: Spans) -> np.ndarray:
        """How much of each span lies within."""
        inside = np.minimum(spans.end_s, self.end_s) - np.maximum(spans.start_s, self.start_s)
        return np.maximum(inside, 0)

    def begun(self, word: str) -> Spans | None:
        """The bouts that begin within, of the class that means `word`, if there is one."""
        bouts, labels = self.wearer.bouts, self.wearer.labels
        if (name := class_meaning(word, labels)) is None:
            return None
        start_s = bouts.start_s.round(3)
        own = (bouts.label == labels.index(name)) & (start_s >= self.start_s)
        own &= start_s < self.end_s
        return Spans(bouts.start_s[own], bouts.end_s[own], bouts.label[own])


@dataclass(frozen=True)
class Figures:
    """`turns` and `cough_bouts` are None for a model without such a class."""

    recorded_s: float
    worn_s: float
    seconds: dict[str, float]
    turns: int | None
    median_turn_s: float | None
    cough_bouts: int | None

    @classmethod
    def of(cls, periods: Sequence[Period]) -> Figures:
        labels = periods[0].wearer.labels
        wear, each, turns, coughs = np.zeros(2), np.zeros(len(labels)), [], []
        for period in periods:
            own = period.wearer
            wear += np.bincount(own.wear.label, period.seconds(own.wear), 2)
            each += np.bincount(own.bouts.label, period.seconds(own.bouts), len(labels))
            if (spoken := period.begun("talking")) is not None:
                turns.append(spoken.end_s - spoken.start_s)
            if (coughed := period.begun("coughing")) is not None:
                coughs.append(len(coughed))
        lengths_s = np.concatenate([[], *turns])
        return cls(
            float(wear.sum()),
            float(wear[WORN]),
            {name: s for name, s in zip(labels, each.tolist(), strict=True) if name != NOT_WORN},
            len(lengths_s) if turns else None,
            round(float(np.median(lengths_s)), 3) if len(lengths_s) else None,
            sum(coughs) if coughs else None,
        )


def wearers(timelines: Sequence[Timeline]) -> list[Wearer]:
    """A person's files are added up only if one clock shows that they follow one another."""
    by_subject: dict[str, list[Timeline]] = {}
    for timeline in timelines:
        by_subject.setdefault(timeline.subject, []).append(timeline)
    found = []
    for own in by_subject.values():
        dated = [timeline for timeline in own if timeline.clock]
        together = dated if _follow_one_another(dated) else []
        found += [_wearer(together, "")] if together else []
        found += [_wearer([each], each.recording) for each in own if each not in together]
    return found


def summary_rows(timelines: Sequence[Timeline], hourly: bool) -> Iterator[list[object]]:
    """The header, and then a row for each period."""
    names = [name for name in timelines[0].labels if name != NOT_WORN]
    minutes = [f"{'class_' * (name in ('recorded', 'worn'))}{name}_min" for name in names]
    when = ["day", "hour"][: 1 + hourly]
    counts = ["turns", "median_turn_s", "cough_bouts"]
    yield ["subject", *when, "recorded_min", "worn_min", *minutes, *counts, "recording"]
    for wearer in wearers(timelines):
        for period in wearer.periods(hourly):
            found = Figures.of([period])
            seconds = (found.recorded_s, found.worn_s, *found.seconds.values())
            yield [
                wearer.subject,
                *(getattr(period, name) for name in when),
                *(round(each / 60, 3) for each in seconds),
                *(getattr(found, name) for name in counts),
                wearer.recording,
            ]


def _follow_one_another(timelines: Sequence[Timeline]) -> bool:
    worn = [_on_clock([timeline], "wear") for timeline in timelines]
    extents = sorted((spans.start_s.min(), spans.end_s.max()) for spans in worn)
    in_turn = all(end - start < _MOST_OVERLAP_S for (_, end), (start, _) in pairwise(extents))
    return in_turn and len({t.clock.zone is None for t in timelines if t.clock}) == 1


def _wearer(timelines: Sequence[Timeline], recording: str) -> Wearer:
    first = timelines[0]
    bouts, wear = _on_clock(timelines, "bouts"), _on_clock(timelines, "wear")
    zone = first.clock.zone if first.clock else None
    return Wearer(first.subject, recording, first.labels, bouts, wear, bool(first.clock), zone)


def _on_clock(timelines: Sequence[Timeline], field: str) -> Spans:
    """Side by side. After a clock was set back they overlap, and the time still counts."""
    parts = []
    for timeline in timelines:
        spans: Spans = getattr(timeline, field)
        start_s = timeline.clock.at(spans.start_s) if timeline.clock else spans.start_s
        parts.append((start_s, start_s + (spans.end_s - spans.start_s), spans.label))
    return Spans(*map(np.concatenate, zip(*parts, strict=True)))
