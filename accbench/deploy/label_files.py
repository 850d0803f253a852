"""Bouts in the formats of annotation tools: Audacity, ELAN, Praat and RTTM."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from html import escape
from pathlib import PurePath

import numpy as np

from accbench.core.text import printable
from accbench.deploy.timeline import Timeline, class_meaning

_TIER = "wearer"


def audacity(timeline: Timeline) -> Iterator[str]:
    bouts, names = timeline.bouts, list(map(_one_line, timeline.labels))
    for start_s, end_s, label in zip(bouts.start_s, bouts.end_s, bouts.label, strict=True):
        yield f"{start_s:.6f}\t{end_s:.6f}\t{names[label]}\n"


def elan(timeline: Timeline) -> Iterator[str]:
    bouts = _in_ms(timeline)
    yield f"""<?xml version="1.0" encoding="UTF-8"?>
<ANNOTATION_DOCUMENT AUTHOR="accbench" DATE="{datetime.now(UTC).isoformat("T", "seconds")}"
    FORMAT="2.8" VERSION="2.8" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:noNamespaceSchemaLocation="http://www.mpi.nl/tools/elan/EAFv2.8.xsd">
<HEADER MEDIA_FILE="" TIME_UNITS="milliseconds">
<PROPERTY NAME="lastUsedAnnotationId">{len(bouts)}</PROPERTY>
</HEADER>
<TIME_ORDER>
"""
    for number, ms in enumerate((ms for bout in bouts for ms in bout[:2]), 1):
        yield f'<TIME_SLOT TIME_SLOT_ID="ts{number}" TIME_VALUE="{ms}"/>\n'
    yield (
        f'</TIME_ORDER>\n<TIER LINGUISTIC_TYPE_REF="default-lt" TIER_ID="{_TIER}" '
        f'PARTICIPANT="{escape(_one_line(timeline.subject))}">\n'
    )
    for number, (_, _, label) in enumerate(bouts, 1):
        yield (
            f'<ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="a{number}" '
            f'TIME_SLOT_REF1="ts{2 * number - 1}" TIME_SLOT_REF2="ts{2 * number}">'
            f"<ANNOTATION_VALUE>{escape(label)}</ANNOTATION_VALUE>"
            "</ALIGNABLE_ANNOTATION></ANNOTATION>\n"
        )
    yield (
        '</TIER>\n<LINGUISTIC_TYPE GRAPHIC_REFERENCES="false" LINGUISTIC_TYPE_ID="default-lt" '
        'TIME_ALIGNABLE="true"/>\n</ANNOTATION_DOCUMENT>\n'
    )


def textgrid(timeline: Timeline) -> Iterator[str]:
    """Praat's intervals must fill the tier, so a gap is an interval without text."""
    intervals, reached = [], 0
    for start, end, label in _in_ms(timeline):
        intervals += [(reached, start, ""), (start, end, label)]
        reached = end
    total = max(reached, round(1000 * timeline.duration_s), 1)
    intervals = [each for each in (*intervals, (reached, total, "")) if each[1] > each[0]]
    yield f"""File type = "ooTextFile"
Object class = "TextGrid"

xmin = 0
xmax = {total / 1000}
tiers? <exists>
size = 1
item []:
    item [1]:
        class = "IntervalTier"
        name = "{_TIER}"
        xmin = 0
        xmax = {total / 1000}
        intervals: size = {len(intervals)}
"""
    for number, (start, end, label) in enumerate(intervals, 1):
        text = label.replace('"', '""')
        yield f"""        intervals [{number}]:
            xmin = {start / 1000}
            xmax = {end / 1000}
            text = "{text}"
"""


def rttm(timelines: Sequence[Timeline]) -> Iterator[str]:
    """Every line of RTTM counts as speech, so a model with such a class gives that one alone."""
    speech = class_meaning("talking", timelines[0].classes)
    names = distinct_names([timeline.recording for timeline in timelines])
    for timeline, name in zip(timelines, names, strict=True):
        for start, end, label in _in_ms(timeline):
            if speech is None or label == speech:
                yield (
                    f"SPEAKER {_one_word(name)} 1 {start / 1000:.3f} {(end - start) / 1000:.3f} "
                    f"<NA> <NA> {_one_word(label)} <NA> <NA>\n"
                )


def distinct_names(recordings: Sequence[str]) -> list[str]:
    """The files' names without their endings, numbered if that is what tells them apart."""
    stems = [PurePath(recording).stem for recording in recordings]
    if len({_one_word(stem).casefold() for stem in stems}) < len(stems):
        return [f"{number}-{stem}" for number, stem in enumerate(stems, 1)]
    return stems


def _in_ms(timeline: Timeline) -> list[tuple[int, int, str]]:
    bouts, names = timeline.bouts, list(map(_one_line, timeline.labels))
    starts, ends = np.rint(1000 * np.array([bouts.start_s, bouts.end_s])).astype(np.int64).tolist()
    rows = zip(starts, ends, bouts.label, strict=True)
    return [(start, end, names[label]) for start, end, label in rows if end > start]


def _one_line(text: str) -> str:
    """Also without the characters that XML cannot hold."""
    return re.sub("[\ud800-\udfff\ufffe\uffff]", "?", printable(" ".join(text.split())))


def _one_word(text: str) -> str:
    return "_".join(_one_line(text).split()) or "_"
